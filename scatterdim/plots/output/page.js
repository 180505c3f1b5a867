// Shows one step of the page at a time. Step 0 is the whole picture.
"use strict";

const slider = document.getElementById("slider");
const back = document.getElementById("back");
const next = document.getElementById("next");
const overlays = document.querySelectorAll(".step");
const texts = document.querySelectorAll("nav li");
const last = overlays.length;
let current = 0;

function show(step) {
  current = Math.max(0, Math.min(last, step));
  overlays.forEach((overlay, i) => overlay.classList.toggle("current", i + 1 === current));
  texts.forEach((text, i) => text.classList.toggle("current", i === current));
  document.body.classList.toggle("stepping", current > 0);
  document.getElementById("count").textContent = `${current} / ${last}`;
  slider.value = current;
  back.disabled = current === 0;
  next.disabled = current === last;
}

back.addEventListener("click", () => show(current - 1));
next.addEventListener("click", () => show(current + 1));
slider.addEventListener("input", () => show(Number(slider.value)));
document.addEventListener("keydown", (event) => {
  const targets = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: last };
  if (last && event.key in targets && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    show(targets[event.key]);
  }
});
show(0);
