// The axes and the scale bar, over the canvas.
"use strict";

/** `pixel` is the length that a CSS pixel shows. */
function showGuides(camera, pixel, units) {
  const toCamera = camera.matrixWorldInverse.elements;
  document.querySelectorAll("#axes g").forEach((axis, k) => {
    const [line, label] = axis.children;
    const [x, y] = [toCamera[4 * k], -toCamera[4 * k + 1]];
    const length = Math.hypot(x, y);
    axis.style.opacity = length < 0.1 ? 0 : 1; // it points at the viewer
    line.setAttribute("x2", 24 * x);
    line.setAttribute("y2", 24 * y);
    label.setAttribute("x", (24 + 8 / Math.max(length, 0.1)) * x);
    label.setAttribute("y", (24 + 8 / Math.max(length, 0.1)) * y);
  });
  const bar = document.getElementById("scale");
  const length = roundLength(140 * pixel);
  bar.style.width = `${length / pixel}px`;
  bar.textContent = units.amount(length, 1, "µm");
}
