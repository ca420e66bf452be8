// What the tests of playing add to the page. It reads the time from a film made with mediatest.Clock.
window.film = {
  element: () => document.querySelector(".player video") ?? document.querySelector("audio"),

  pictureTime() {
    const canvas = new OffscreenCanvas(8, 8).getContext("2d");
    canvas.drawImage(this.element(), 0, 0, 8, 8);
    return (canvas.getImageData(4, 4, 1, 1).data[1] * 219) / 255 / 2;
  },

  // tone returns the loudest frequency to the nearest 100 Hz, or 0 in silence.
  tone() {
    const element = this.element();
    const context = (this.context ??= new AudioContext());
    if (!element.analyser) {
      element.analyser = new AnalyserNode(context, { fftSize: 2048, smoothingTimeConstant: 0 });
      context.createMediaElementSource(element).connect(element.analyser).connect(context.destination);
    }
    const levels = new Float32Array(1024);
    element.analyser.getFloatFrequencyData(levels);
    const loudest = Math.max(...levels);
    return loudest < -60 ? 0 : Math.round((levels.indexOf(loudest) * context.sampleRate) / 2048 / 100) * 100;
  },

  // across plays over a multiple of ten seconds, where the tone changes, and returns what is wrong.
  async across(mark) {
    const element = this.element();
    const [before, after] = [300 + mark * 10, 400 + mark * 10];
    const faults = new Set();
    this.tone();
    element.pause();
    element.currentTime = mark - 0.9;
    await new Promise((done) => element.addEventListener("seeked", done, { once: true }));
    if (Math.abs(element.currentTime - mark + 0.9) > 0.05) faults.add(`the seek ended at ${element.currentTime}`);
    await element.play();
    for (let heard = false; !heard && element.currentTime < mark + 8; await new Promise((done) => setTimeout(done, 20))) {
      const [from, tone, to] = [element.currentTime, this.tone(), element.currentTime];
      if (tone === after && to < mark - 0.4) faults.add("the sound is early");
      if (tone === before && from > mark + 0.4) faults.add("the sound is late");
      heard = tone === after;
    }
    element.pause();
    if (element.currentTime >= mark + 8) faults.add("there is no sound");
    if (element.videoWidth !== undefined && Math.abs(this.pictureTime() - element.currentTime) > 1.5)
      faults.add(`at ${element.currentTime} the picture is that of ${this.pictureTime()}`);
    return [...faults].join("; ");
  },
};
true;
