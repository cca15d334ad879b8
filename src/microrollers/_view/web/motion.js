// The run's particles, and where their parts (spheres, beads or blobs) are in a frame.
"use strict";

async function loadMotion(data) {
  const { times, periods, shapes, arrays } = data;
  const [[species], [radii], [moving], positions, orientations] = await Promise.all(
    ["species", "radii", "moving", "positions", "orientations"].map((name) => unpack(arrays[name])),
  );
  const owners = [];
  species.forEach((kind, i) => {
    for (let part = 0; part < (shapes[kind]?.length ?? 1); part++) owners.push(i);
  });

  const turn = new THREE.Quaternion();
  const offset = new THREE.Vector3();
  const wrapped = (x, period) => (period ? x - period * Math.round(x / period) : x);

  /** Fill `out` with x, y, z and radius for each part. A body is wrapped whole. */
  function place(frame, out) {
    const centres = positions[frame];
    const q = orientations[frame];
    for (let i = 0, body = 0, k = 0; i < species.length; i++) {
      const x = wrapped(centres[3 * i], periods[0]);
      const y = wrapped(centres[3 * i + 1], periods[1]);
      const z = centres[3 * i + 2];
      const shape = shapes[species[i]];
      if (shape) {
        turn.set(q[body + 1], q[body + 2], q[body + 3], q[body]).normalize();
        body += 4;
      }
      for (let part = 0; part < (shape?.length ?? 1); part++) {
        if (shape) offset.fromArray(shape[part]).applyQuaternion(turn).multiplyScalar(radii[i]);
        else offset.set(0, 0, 0);
        out[k++] = x + offset.x;
        out[k++] = y + offset.y;
        out[k++] = z + offset.z;
        out[k++] = radii[i] * (shape ? shape[part][3] : 1);
      }
    }
  }

  return { times, species, radii, moving, positions, owners, place };
}
