// The canvas and its camera. It draws only when something has changed.
"use strict";

// Towards the camera. The top is a hair off the pole, so that x points to the right.
const VIEWPOINTS = {
  tilted: [0.3, -1, 0.75],
  top: [0, -1e-4, 1],
  side: [0, -1, 0],
  front: [1, 0, 0],
};

function makeStage(canvas, context, data, motion, afterDrawing) {
  const { framing } = data;
  const renderer = new THREE.WebGLRenderer({ canvas, context });
  renderer.setClearColor(0xffffff);
  renderer.sortObjects = false; // the floor first, so that it hides nothing
  const pixel = { value: 1 };
  const spheres = makeSpheres(motion, pixel);
  const walls = makeWalls(data);
  // To follow the particles, the world moves under the camera.
  const world = new THREE.Scene().add(
    ...(data.floor ? [...walls.floor, spheres.shadows] : []),
    spheres.balls,
    ...walls.ceiling,
  );

  const distance =
    2 * Math.hypot(...framing.walls.map(([from, to]) => to - from), data.ceiling ?? 0);
  const camera = new THREE.OrthographicCamera(-1, 1, 1, -1, 0, 2 * distance);
  camera.up.set(0, 0, 1);
  const orbit = new THREE.OrbitControls(camera, canvas);
  Object.assign(orbit, { zoomToCursor: true, zoomSpeed: 2, minZoom: 0.05, maxZoom: 1e4 });

  let [frame, colouring, following] = [0, null, framing.follow];
  let [halfWidth, halfHeight] = [1, 1]; // what the camera must hold before any zoom
  let waiting = false;

  function draw() {
    waiting = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return;
    const scale = Math.max(halfWidth / width, halfHeight / height);
    Object.assign(camera, {
      left: -scale * width,
      right: scale * width,
      top: scale * height,
      bottom: -scale * height,
    });
    camera.updateProjectionMatrix();
    pixel.value = (2 * scale) / camera.zoom / renderer.getPixelRatio();
    world.position.fromArray(following ? framing.centres[frame] : [0, 0, 0]).negate();
    spheres.show(frame, colouring);
    renderer.render(world, camera);
    afterDrawing(camera, (2 * scale) / camera.zoom);
  }

  function redraw() {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  /** Look from a direction, with the whole window in sight. */
  function fit(direction) {
    const bounds = following ? framing.following : framing.whole;
    orbit.target.fromArray(bounds.map(([from, to]) => (from + to) / 2));
    camera.position.copy(direction).setLength(distance).add(orbit.target);
    camera.zoom = 1;
    orbit.update();
    camera.updateMatrixWorld();
    const reach = (row) =>
      bounds.reduce(
        (sum, [from, to], k) =>
          sum + Math.abs(camera.matrixWorld.elements[4 * row + k]) * (to - from),
        0,
      );
    [halfWidth, halfHeight] = [0.53 * reach(0), 0.53 * reach(1)];
    redraw();
  }

  orbit.addEventListener("change", redraw);
  canvas.addEventListener("webglcontextrestored", redraw);
  new ResizeObserver(() => {
    renderer.setDrawingBufferSize(
      canvas.clientWidth,
      canvas.clientHeight,
      Math.min(devicePixelRatio, 2),
    );
    redraw();
  }).observe(canvas);

  return {
    lookFrom: (name) => fit(new THREE.Vector3(...VIEWPOINTS[name])),
    follow(wanted) {
      following = wanted;
      fit(camera.position.clone().sub(orbit.target));
    },
    showFrame(index) {
      frame = index;
      redraw();
    },
    colourBy(chosen) {
      colouring = chosen;
      redraw();
    },
  };
}
