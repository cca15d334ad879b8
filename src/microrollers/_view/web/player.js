// Play and scrub. Only saved frames are shown, never a blend of two.
"use strict";

function startPlayer(times, units, showFrame) {
  const [play, scrub, pace, time] = ["play", "scrub", "pace", "time"].map((id) =>
    document.getElementById(id),
  );
  const framesASecond = THREE.MathUtils.clamp(times.length / 8, 4, 30);
  let place = 0; // in frames
  let request = null;

  function show() {
    const frame = Math.floor(place);
    scrub.value = frame;
    time.textContent = `t = ${units.amount(times[frame], 6, "s")}`;
    showFrame(frame);
  }

  // By the clock, so that a slow machine skips frames and keeps the pace.
  function advance(before) {
    request = requestAnimationFrame((now) => {
      const shown = Math.floor(place);
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.5);
      place = (place + seconds * framesASecond * pace.value) % times.length;
      if (Math.floor(place) !== shown) show();
      advance(now);
    });
  }

  function setPlaying(playing) {
    cancelAnimationFrame(request);
    request = null;
    if (playing) advance();
    play.textContent = playing ? "Pause" : "Play";
  }

  scrub.max = times.length - 1;
  play.disabled = scrub.disabled = pace.disabled = times.length < 2;
  play.onclick = () => setPlaying(request === null);
  scrub.oninput = () => {
    setPlaying(false);
    place = scrub.valueAsNumber;
    show();
  };
  show();
}
