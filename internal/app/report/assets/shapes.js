// Shapes are polygons in metres, x east and y south. Several maps can share them.
class Shapes {
  // The first `planned` shapes are stands, and the rest unplanned land.
  constructor({ step, count, coarse, shapes }, planned) {
    Object.assign(this, { count, planned, coarse, rings: [], boxes: [] });
    const bytes = decodeBytes(shapes);
    let at = 0, x = 0, y = 0;
    const unsigned = () => {
      let value = 0;
      for (let weight = 1; ; weight *= 128) {
        const byte = bytes[at++];
        value += (byte & 127) * weight;
        if (!(byte & 128)) return value;
      }
    };
    const signed = () => {
      const value = unsigned();
      return value % 2 ? -(value + 1) / 2 : value / 2;
    };
    for (let i = 0; i < count; i++) {
      const rings = [], box = [Infinity, Infinity, -Infinity, -Infinity];
      for (let left = unsigned(); left > 0; left--) {
        const ring = new Array(2 * unsigned());
        for (let k = 0; k < ring.length; k += 2) {
          ring[k] = (x += signed()) * step;
          ring[k + 1] = -(y += signed()) * step;
          Shapes.extend(box, ring[k], ring[k + 1]);
        }
        rings.push(ring);
      }
      this.rings.push(rings);
      this.boxes.push(box);
    }
    this.extent = [Infinity, Infinity, -Infinity, -Infinity];
    for (const box of this.boxes.slice(0, planned).filter((b) => b[0] <= b[2])) {
      Shapes.extend(this.extent, box[0], box[1]);
      Shapes.extend(this.extent, box[2], box[3]);
    }
    if (this.extent[0] > this.extent[2]) this.extent = [0, 0, 1, 1];
  }

  static extend(box, x, y) {
    if (x < box[0]) box[0] = x;
    if (y < box[1]) box[1] = y;
    if (x > box[2]) box[2] = x;
    if (y > box[3]) box[3] = y;
  }

  // at returns the shape that holds a point, or -1. Holes follow the even-odd rule.
  at(x, y) {
    return this.boxes.findIndex((box, i) => {
      if (x < box[0] || x > box[2] || y < box[1] || y > box[3]) return false;
      let inside = false;
      for (const r of this.rings[i]) {
        for (let a = 0, b = r.length - 2; a < r.length; b = a, a += 2) {
          if (r[a + 1] > y !== r[b + 1] > y && x < r[a] + ((y - r[a + 1]) * (r[b] - r[a])) / (r[b + 1] - r[a + 1])) inside = !inside;
        }
      }
      return inside;
    });
  }

  // trace makes shape i the context's path, without detail finer than a pixel.
  trace(context, i, { scale, x, y }) {
    context.beginPath();
    for (const ring of this.rings[i]) {
      let lastX = ring[0] * scale + x, lastY = ring[1] * scale + y;
      context.moveTo(lastX, lastY);
      for (let k = 2; k < ring.length; k += 2) {
        const px = ring[k] * scale + x, py = ring[k + 1] * scale + y;
        if (ring.length <= 12 || Math.abs(px - lastX) + Math.abs(py - lastY) > 0.7) context.lineTo((lastX = px), (lastY = py));
      }
      context.closePath();
    }
  }

  // fit returns the view that centres a box, and fills a share of the frame with it.
  static fit(box, width, height, share = 0.92) {
    const scale = share * Math.min(width / (box[2] - box[0] || 1), height / (box[3] - box[1] || 1));
    return { scale, x: (width - scale * (box[0] + box[2])) / 2, y: (height - scale * (box[1] + box[3])) / 2 };
  }

  // paint draws all that a view shows. colourOf gives a stand's fill.
  paint(context, view, width, height, colourOf) {
    const { scale, x, y } = view;
    context.lineJoin = 'bevel';
    for (let i = this.count - 1; i >= 0; i--) {
      const box = this.boxes[i];
      if (box[2] * scale + x < 0 || box[0] * scale + x > width || box[3] * scale + y < 0 || box[1] * scale + y > height) continue;
      context.fillStyle = i < this.planned ? colourOf(i) : Shapes.unplanned;
      if (this.coarse) { // whole pixels leave no seams between the squares
        const [left, top] = [Math.floor(box[0] * scale + x), Math.floor(box[1] * scale + y)];
        context.fillRect(left, top, Math.ceil(box[2] * scale + x) - left, Math.ceil(box[3] * scale + y) - top);
        continue;
      }
      this.trace(context, i, view);
      context.fill('evenodd');
      const pixels = Math.sqrt((box[2] - box[0]) * (box[3] - box[1])) * scale;
      if (pixels < 9) continue; // an outline would hide the colour
      context.strokeStyle = i < this.planned ? '#14231c80' : '#ffffff';
      context.lineWidth = clamp(pixels / 45, 0.35, 1.1);
      context.stroke();
    }
  }

  static unplanned = '#d3d6d8';
}

// paintScale draws a scale bar and a north arrow in the lower left corner.
function paintScale(context, { scale }, height) {
  const metres = niceStep(55 / scale), length = metres * scale, y = height - 14;
  context.fillStyle = 'rgba(255, 255, 255, 0.85)';
  context.fillRect(8, y - 22, length + 46, 30);
  context.fillStyle = context.strokeStyle = '#24332c';
  context.lineWidth = 1.25;
  context.font = '12px system-ui, Arial, sans-serif';
  context.textAlign = 'center';
  context.fillText(metres >= 1000 ? `${formatNumber(metres / 1000)} km` : `${formatNumber(metres)} m`, 44 + length / 2, y - 6);
  context.fillText('N', 29, y - 2);
  context.stroke(new Path2D(`M44 ${y - 5}v5h${length}v-5`));
  context.fill(new Path2D(`M17 ${y - 16}l5 16l-5 -4l-5 4z`));
}

