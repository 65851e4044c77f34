// A slider shows the picture of its position. The others load once the slider is in view.
addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".frames")) {
    const labels = JSON.parse(box.dataset.labels);
    const [slider, output, image] = ["input", "output", "img"].map((tag) => box.querySelector(tag));
    const address = (position) => `${box.dataset.folder}/${position}.png`;
    new IntersectionObserver(([entry], observer) => {
      if (!entry.isIntersecting) return;
      labels.forEach((_, position) => (new Image().src = address(position)));
      observer.disconnect();
    }).observe(box);
    slider.addEventListener("input", () => {
      output.value = slider.ariaValueText = labels[slider.value];
      image.src = address(slider.value);
    });
  }
});
