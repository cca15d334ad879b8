// Each sphere is one square that faces the camera, on which the shader finds the surface. In
// parallel projection that is exact at any zoom, and far cheaper than a mesh.
"use strict";

// Six vertices make a square, and look up their sphere in a texture. Instancing would be several
// times slower on machines without a graphics card.
const TABLE_WIDTH = 1024;
const SQUARES = `
    uniform sampler2D spheres;
    const vec2 CORNERS[6] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, -1), vec2(1, 1), vec2(-1, 1));
    vec4 lookUp(sampler2D table) {
      int part = gl_VertexID / 6;
      return texelFetch(table, ivec2(part % ${TABLE_WIDTH}, part / ${TABLE_WIDTH}), 0);
    }`;

const SPHERE_SHADERS = {
  vertexShader: `${SQUARES}
    uniform sampler2D tints;
    uniform float pixel;
    varying vec2 spot;
    varying vec3 colour;
    varying float reach;
    void main() {
      vec4 sphere = lookUp(spheres);
      float radius = max(sphere.w, 0.7 * pixel);  // so that specks never vanish
      spot = CORNERS[gl_VertexID % 6] * (1.0 + pixel / radius);
      colour = lookUp(tints).rgb;
      reach = 0.5 * radius * projectionMatrix[2][2];
      vec4 centre = modelViewMatrix * vec4(sphere.xyz, 1.0);
      gl_Position = projectionMatrix * (centre + vec4(radius * spot, 0.0, 0.0));
    }`,
  fragmentShader: `
    varying vec2 spot;
    varying vec3 colour;
    varying float reach;
    const vec3 LIGHT = normalize(vec3(-0.4, 0.5, 0.75));
    void main() {
      float off = length(spot);
      float cover = 0.5 + (1.0 - off) / length(dFdx(spot));
      if (cover <= 0.0) discard;
      vec3 normal = vec3(spot / max(off, 1.0), sqrt(max(1.0 - off * off, 0.0)));
      float shade = 0.42 + 0.5 * max(dot(normal, LIGHT), 0.0) + 0.14 * normal.z;
      float glint = 0.4 * pow(max(dot(normal, normalize(LIGHT + vec3(0, 0, 1))), 0.0), 50.0);
      gl_FragColor = vec4(colour * shade + glint, min(cover, 1.0));
      gl_FragDepth = gl_FragCoord.z + reach * normal.z;
    }`,
};

// A soft spot on the floor, which shows where a sphere is and how high.
const SHADOW_SHADERS = {
  vertexShader: `${SQUARES}
    varying vec2 spot;
    varying float darkness;
    void main() {
      vec4 sphere = lookUp(spheres);
      spot = CORNERS[gl_VertexID % 6];
      darkness = 0.45 * sphere.w / max(sphere.z, sphere.w);
      gl_Position = projectionMatrix * modelViewMatrix * vec4(sphere.xy + 1.3 * sphere.w * spot, 0, 1);
    }`,
  fragmentShader: `
    varying vec2 spot;
    varying float darkness;
    void main() {
      gl_FragColor = vec4(0, 0, 0, darkness * (1.0 - smoothstep(0.2, 1.0, length(spot))));
    }`,
};

/** `pixel` is a uniform: the length that a pixel shows. */
function makeSpheres(motion, pixel) {
  const { owners } = motion;
  const rows = Math.ceil(owners.length / TABLE_WIDTH);
  const table = () =>
    new THREE.DataTexture(
      new Float32Array(4 * TABLE_WIDTH * rows),
      TABLE_WIDTH,
      rows,
      THREE.RGBAFormat,
      THREE.FloatType,
    );
  const [spheres, tints] = [table(), table()];
  const uniforms = { pixel, spheres: { value: spheres }, tints: { value: tints } };
  const squares = new THREE.BufferGeometry();
  squares.setDrawRange(0, 6 * owners.length);
  const mesh = (options) =>
    Object.assign(new THREE.Mesh(squares, new THREE.ShaderMaterial({ ...options, uniforms })), {
      frustumCulled: false,
    });
  return {
    balls: mesh({ ...SPHERE_SHADERS, alphaToCoverage: true }),
    shadows: mesh({ ...SHADOW_SHADERS, blending: THREE.CustomBlending, depthWrite: false }),
    show(frame, colouring) {
      motion.place(frame, spheres.image.data);
      const colourOf = colouring.of(frame);
      owners.forEach((owner, part) => tints.image.data.set(colourOf(owner), 4 * part));
      spheres.needsUpdate = tints.needsUpdate = true;
    },
  };
}
