// Numbers as text. A run in units of its own has them without µm and s.
"use strict";

function rounded(number, digits) {
  return String(Number(number.toPrecision(digits)));
}

function makeUnits(own) {
  return {
    label: (name, unit) => (own ? name : `${name} (${unit})`),
    amount: (number, digits, unit) => rounded(number, digits) + (own ? "" : ` ${unit}`),
  };
}
