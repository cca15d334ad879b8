// The ways to colour particles. Each has `of(frame)`, a function from a particle to its
// [red, green, blue], and the elements of its `key`.
"use strict";

function colourings(data, motion, units) {
  const { times, positions, radii } = motion;
  const byValue = (label, values) => colouringByValue(label, values, motion, data.ramp);
  const all = {
    height: byValue(
      units.label(data.floor ? "height" : "z", "µm"),
      (frame) => (i) => positions[frame][3 * i + 2],
    ),
  };
  if (times.length > 1 && data.paths) all.speed = byValue(...speeds(motion, data.lag, units));
  all.species = colouringBySpecies(data, motion.species);
  all.radius = byValue(units.label("radius", "µm"), () => (i) => radii[i]);
  return all;
}

/** In the plane, over the whole number of frames that is nearest to the lag. */
function speeds({ times, positions }, lag, units) {
  const last = times.length - 1;
  const span = THREE.MathUtils.clamp(Math.round(lag / (times[1] - times[0])), 1, last);
  const values = (frame) => {
    const first = THREE.MathUtils.clamp(frame - (span >> 1), 0, last - span);
    const [before, after] = [positions[first], positions[first + span]];
    const time = times[first + span] - times[first];
    return (i) =>
      Math.hypot(after[3 * i] - before[3 * i], after[3 * i + 1] - before[3 * i + 1]) / time;
  };
  return [
    units.label(`speed over ${units.amount(times[span] - times[0], 3, "s")}`, "µm/s"),
    values,
  ];
}

function colouringByValue(label, values, motion, ramp) {
  const [low, high] = limits(values, motion);
  const top = ramp.length - 1;
  const bar = element("span", "", "ramp");
  bar.style.background = `linear-gradient(to right, ${ramp.map(cssColour)})`;
  return {
    key: [
      element("span", `${label}:`),
      element("span", rounded(low, 3)),
      bar,
      element("span", rounded(high, 3)),
    ],
    of(frame) {
      const value = values(frame);
      return (i) =>
        ramp[THREE.MathUtils.clamp(Math.round((top * (value(i) - low)) / (high - low)), 0, top)];
    },
  };
}

/** One scale for the whole run, which holds 98% of the values of the particles that move. */
function limits(values, { times, moving }) {
  const seen = [];
  for (let frame = times.length - 1; frame >= 0; frame -= Math.ceil(times.length / 8)) {
    const value = values(frame);
    moving.forEach((moves, i) => moves && seen.push(value(i)));
  }
  const sorted = Float64Array.from(seen).sort();
  const [low, high] = [0.01, 0.99].map((share) => sorted[Math.round(share * (seen.length - 1))]);
  // Rounding errors should not fill the scale.
  const spare = Math.max(0.02 * Math.abs(high) - (high - low), 0) / 2;
  return low || high ? [low - spare, high + spare] : [0, 1];
}

function colouringBySpecies({ names, palette }, species) {
  const colours = names.map((_, kind) => palette[kind % palette.length]);
  const key = names.flatMap((name, kind) => {
    const [entry, swatch] = [element("span", name), element("span", "", "swatch")];
    swatch.style.background = cssColour(colours[kind]);
    entry.prepend(swatch);
    return species.includes(kind) ? [entry] : [];
  });
  return { key, of: () => (i) => colours[species[i]] };
}

function element(tag, textContent, className = "") {
  return Object.assign(document.createElement(tag), { textContent, className });
}

function cssColour(channels) {
  return `rgb(${channels.map((channel) => Math.round(255 * channel))})`;
}
