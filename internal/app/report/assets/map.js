// A MapView shows Shapes on a canvas that pans and zooms. It knows nothing of plans:
// its owner gives the colours, the text of the tip, and what a click does.
class MapView {
  static slowPaint = 25; // ms; a slower map is moved as a picture, and repainted at rest
  static rest = 120; // ms
  static closest = 20; // pixels to the metre

  constructor(shapes, { describe, onPick }) {
    Object.assign(this, { shapes, describe, onPick, marks: [], selected: -1, hovered: -1, width: 0, height: 0, paintTime: 0 });
    this.canvas = element('canvas', {
      tabindex: 0, role: 'application',
      'aria-label': 'Map of the stands. Arrow keys move it, plus and minus zoom, 0 shows all, and Enter picks the stand in the middle.',
    });
    this.picture = element('canvas');
    this.tip = element('div', { class: 'tip', hidden: '' });
    const tool = (text, title, click) => button(text, click, { title, 'aria-label': title });
    const corners = vector('svg', { viewBox: '0 0 14 14' }, vector('path', { d: 'M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9' }));
    this.node = element('div', { class: 'map' }, this.canvas, this.tip, element('div', { class: 'zoom' },
      tool('+', 'Zoom in', () => this.zoom(2)), tool('−', 'Zoom out', () => this.zoom(0.5)),
      tool(corners, 'Show the whole forest', () => this.reset())));
    bindGestures(this.canvas, this);
    new ResizeObserver(() => this.resize()).observe(this.node);
  }

  get centre() { return { x: this.width / 2, y: this.height / 2 }; }
  get home() { return Shapes.fit(this.shapes.extent, this.width, this.height); }
  get zoomed() { return this.view.scale > this.home.scale * 1.001; }

  resize() {
    const [width, height] = [this.node.clientWidth, this.node.clientHeight];
    if (!width || !height || (width === this.width && height === this.height)) return;
    const kept = this.view && this.zoomed &&
      { ...this.view, x: this.view.x + (width - this.width) / 2, y: this.view.y + (height - this.height) / 2 };
    Object.assign(this, { width, height, ratio: window.devicePixelRatio || 1 });
    for (const canvas of [this.canvas, this.picture]) {
      [canvas.width, canvas.height] = [Math.round(width * this.ratio), Math.round(height * this.ratio)];
    }
    this.view = kept || this.home;
    this.paint();
  }

  colour(colourOf) {
    this.colourOf = colourOf;
    if (this.view) this.paint();
    else this.resize();
  }

  // mark outlines some sets of shapes, each in a colour and with dashes of its own.
  mark(marks) {
    const blank = [...this.marks, ...marks].every(({ shapes }) => shapes.length === 0);
    this.marks = marks;
    if (this.view && !blank) this.paint();
  }

  // move keeps some of the forest in sight.
  move({ scale, x, y }) {
    const [left, top, right, bottom] = this.shapes.extent, centre = this.centre;
    this.view = {
      scale,
      x: clamp(x, centre.x - right * scale, centre.x - left * scale),
      y: clamp(y, centre.y - bottom * scale, centre.y - top * scale),
    };
    this.node.classList.toggle('zoomed', this.zoomed);
    this.compose();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.paint(), this.paintTime > MapView.slowPaint ? MapView.rest : 0);
  }

  reset() { this.move(this.home); }
  pan(dx, dy) { this.move({ ...this.view, x: this.view.x + dx, y: this.view.y + dy }); }

  zoom(factor, at = this.centre) {
    const { scale, x, y } = this.view, least = this.home.scale;
    const by = clamp(scale * factor, least, Math.max(least, MapView.closest)) / scale;
    if (scale * factor <= least) this.reset();
    else this.move({ scale: scale * by, x: at.x - (at.x - x) * by, y: at.y - (at.y - y) * by });
  }

  // reveal brings a shape to the middle, large enough to see.
  reveal(i) {
    const box = this.shapes.boxes[i];
    if (!this.view || box[0] > box[2]) return;
    const close = Shapes.fit(box, this.width, this.height, 0.2);
    if (close.scale > this.home.scale) this.move(close);
    else this.reset();
  }

  shapeAt({ x, y }) { return this.shapes.at((x - this.view.x) / this.view.scale, (y - this.view.y) / this.view.scale); }

  pick(at) {
    const i = this.shapeAt(at);
    this.onPick(i < this.shapes.planned ? i : -1, at);
  }

  select(i) {
    this.selected = i;
    if (this.view) this.compose();
  }

  hover(at) {
    const i = at ? this.shapeAt(at) : -1;
    this.tip.hidden = i < 0;
    if (i >= 0) {
      this.tip.replaceChildren(...(i < this.shapes.planned ? this.describe(i) : ['Not planned']));
      this.tip.style.left = `${clamp(at.x + 14, 0, this.width - this.tip.offsetWidth - 4)}px`;
      this.tip.style.top = `${at.y + 70 > this.height ? at.y - this.tip.offsetHeight - 10 : at.y + 16}px`;
    }
    if (i === this.hovered) return;
    this.hovered = i;
    this.compose();
  }

  cleared(canvas) {
    const context = canvas.getContext('2d');
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    return context;
  }

  paint() {
    const began = performance.now();
    const context = this.cleared(this.picture);
    this.shapes.paint(context, this.view, this.width, this.height, this.colourOf);
    for (const { shapes, colour, dashes } of this.marks) for (const i of shapes) this.outline(context, i, colour, 2, dashes);
    this.painted = this.view;
    this.compose();
    this.paintTime = performance.now() - began;
  }

  // compose lays the last picture where the view now puts it, and the outlines over it.
  compose() {
    const context = this.cleared(this.canvas), { view, painted, picture } = this;
    const by = view.scale / painted.scale, size = by / this.ratio;
    context.drawImage(picture, view.x - painted.x * by, view.y - painted.y * by, picture.width * size, picture.height * size);
    for (const [i, width] of [[this.hovered, 1.5], [this.selected, 2.5]]) {
      if (i >= 0 && i < this.shapes.planned) this.outline(context, i, '#111111', width);
    }
    paintScale(context, view, this.height);
  }

  // outline draws on a white edge, so that it shows on any colour.
  outline(context, i, colour, width, dashes = []) {
    this.shapes.trace(context, i, this.view);
    Object.assign(context, { lineJoin: 'round', strokeStyle: '#ffffff', lineWidth: width + 2.5 }).stroke();
    context.setLineDash(dashes);
    Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
    context.setLineDash([]);
  }
}

// stillMap returns a canvas with the whole forest, for paper.
function stillMap(shapes, colourOf, width, height) {
  const sharpness = 2.5, scaleRoom = 30;
  const canvas = element('canvas', { width: width * sharpness, height: height * sharpness });
  const context = canvas.getContext('2d'), view = Shapes.fit(shapes.extent, width, height - scaleRoom, 0.95);
  context.scale(sharpness, sharpness);
  shapes.paint(context, view, width, height, colourOf);
  paintScale(context, view, height);
  return canvas;
}

