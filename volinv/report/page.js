"use strict";
const slider = document.getElementById("slider");
slider?.addEventListener("input", () => {
  const range = slider.querySelector("input[type=range]");
  const radios = slider.querySelectorAll("input[type=radio]");
  const name = range.list.options[range.valueAsNumber].dataset.name;
  slider.querySelector("output").textContent = name;
  range.setAttribute("aria-valuetext", name);
  slider.querySelectorAll(".view").forEach((view, i) => {
    view.querySelectorAll("img").forEach((image, line) => {
      image.hidden = !(radios[i].checked && line === range.valueAsNumber);
    });
  });
});
