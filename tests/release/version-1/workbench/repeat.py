import mortkit as mk

data = mk.read("uploaded/danes.csv", sex="female")
data = data.select(years=(1998, 2012), ages=(85, None), open_age=95)
other = mk.read("uploaded/danes.csv", sex="male")
other = other.select(years=(1998, 2012), ages=(85, None), open_age=95)
models = {
    "LM": mk.method("LM"),
    "LL": mk.method("LL"),
}
backtest = mk.holdout(models, [data, other], years=3).select(sex="female")
fits = {
    "LM": models["LM"].fit(data),
    "LL": models["LL"].fit([data, other])[data.label],
}
forecasts = {name: fit.forecast(2) for name, fit in fits.items()}
mk.plots.compare_forecasts(forecasts)
