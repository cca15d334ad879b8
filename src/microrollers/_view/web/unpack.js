// The inverse of packing.py.
"use strict";

/** Resolves to a typed array for each row. */
async function unpack({ rows, step, text }) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const sums = new Int32Array(count / rows);
  return Array.from({ length: rows }, (_, row) => {
    const values = new Float64Array(sums.length);
    for (let k = 0, i = row * sums.length; k < sums.length; k++, i++) {
      let folded = 0;
      for (let plane = 0; plane < 4; plane++) folded |= planes[i + plane * count] << (8 * plane);
      sums[k] += (folded >>> 1) ^ -(folded & 1);
      values[k] = sums[k] * step;
    }
    return values;
  });
}
