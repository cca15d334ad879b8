// The floor, with a grid that shows motion when the camera follows, and any ceiling.
"use strict";

/** The largest of 1, 2 and 5 times a power of ten that is at most `length`. */
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((factor) => factor * power <= length) ?? 1);
}

function makeWalls({ framing, ceiling }) {
  const [[x0, x1], [y0, y1]] = framing.walls;
  const lines = (points, color) =>
    new THREE.LineSegments(
      new THREE.BufferGeometry().setAttribute(
        "position",
        new THREE.Float32BufferAttribute(points, 3),
      ),
      new THREE.LineBasicMaterial({ color, depthWrite: false }),
    );
  const alongY = (x, z) => [x, y0, z, x, y1, z];
  const alongX = (y, z) => [x0, y, z, x1, y, z];
  const rim = (z) => [alongY(x0, z), alongY(x1, z), alongX(y0, z), alongX(y1, z)].flat();
  const sheet = (z, color, opacity) => {
    const plane = new THREE.PlaneGeometry(x1 - x0, y1 - y0).translate(
      (x0 + x1) / 2,
      (y0 + y1) / 2,
      z,
    );
    const look = {
      color,
      opacity,
      transparent: opacity < 1,
      depthWrite: false,
      side: THREE.DoubleSide,
    };
    return new THREE.Mesh(plane, new THREE.MeshBasicMaterial({ ...look, forceSinglePass: true }));
  };

  const inSight = Math.max(...framing.following.map(([from, to]) => to - from));
  const spacing = roundLength(Math.max(inSight / 8, (x1 - x0) / 1000, (y1 - y0) / 1000));
  const marks = (from, to) => {
    const first = Math.ceil(from / spacing);
    return Array.from(
      { length: Math.floor(to / spacing) - first + 1 },
      (_, k) => (first + k) * spacing,
    );
  };
  const grid = [
    ...marks(x0, x1).map((x) => alongY(x, 0)),
    ...marks(y0, y1).map((y) => alongX(y, 0)),
  ];
  const floor = [sheet(0, 0xeceff3, 1), lines(grid.flat(), 0xd0d6dd), lines(rim(0), 0x66707a)];
  if (!ceiling) return { floor, ceiling: [] };
  const posts = [x0, x1].flatMap((x) => [y0, y1].flatMap((y) => [x, y, 0, x, y, ceiling]));
  return {
    floor,
    ceiling: [sheet(ceiling, 0x56b4e9, 0.1), lines([...rim(ceiling), ...posts], 0x5b93b8)],
  };
}
