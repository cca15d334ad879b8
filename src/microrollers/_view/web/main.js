// Join the controls to the stage.
"use strict";

async function start() {
  const byId = (id) => document.getElementById(id);
  const canvas = document.querySelector("canvas");
  const context = canvas.getContext("webgl2", { alpha: false });
  if (!context) {
    throw new Error(
      "It needs WebGL 2, which this browser lacks or has switched off. " +
        "Turn on graphics acceleration in its settings, or use another browser.",
    );
  }
  const data = JSON.parse(byId("data").textContent);
  const motion = await loadMotion(data);
  const units = makeUnits(data.ownUnits);
  const ways = colourings(data, motion, units);
  byId("viewer").hidden = false;
  const stage = makeStage(canvas, context, data, motion, (camera, pixel) =>
    showGuides(camera, pixel, units),
  );

  const colour = byId("colour");
  colour.append(
    ...Object.keys(ways).map((name) => new Option(name, name, false, name === data.colour)),
  );
  colour.onchange = () => {
    byId("key").replaceChildren(...ways[colour.value].key);
    stage.colourBy(ways[colour.value]);
  };
  colour.onchange();

  byId("following").hidden = !data.framing.centres;
  byId("follow").checked = data.framing.follow;
  byId("follow").onchange = (event) => stage.follow(event.target.checked);
  for (const button of byId("viewpoints").children)
    button.onclick = () => stage.lookFrom(button.value);
  stage.lookFrom("tilted");
  startPlayer(motion.times, units, stage.showFrame);
}

start().catch((error) => {
  document.getElementById("viewer").hidden = document.getElementById("hint").hidden = true;
  document.getElementById("failure").textContent = `The 3D view cannot be shown. ${error.message}`;
});
