// Charts in SVG. Each kind takes plain data and a width, and returns a figure.

// A Plot is a pair of axes that holds the given values.
class Plot {
  static height = 240;
  static ruler = Object.assign(element('canvas').getContext('2d'), { font: `11px ${getComputedStyle(document.body).fontFamily}` });
  static labelGap = 9;

  static measure(text) { return Plot.ruler.measureText(text).width; }

  // depth is the further room that slanted labels need.
  constructor(values, { unit, axis, span = 0, depth = 0 }, width) {
    let low = Math.min(...values), high = Math.max(...values);
    const short = Math.max(span - (high - low), 0) / 2;
    [low, high] = [low - short, high + short];
    if (!(high - low > 1e-9 * Math.abs(high))) {
      const room = Math.abs(high) / 100 || 1;
      [low, high] = values.length ? [low && low - room, high + room] : [0, 1];
    }
    const step = niceStep((high - low) / 6);
    const first = Math.floor(low / step + 1e-9), last = Math.ceil(high / step - 1e-9);
    [this.low, this.high] = [first * step, last * step];

    const size = Math.max(-this.low, this.high);
    const [divisor, word] = size >= 2e6 ? [1e6, 'million'] : size >= 2e4 ? [1e3, 'thousand'] : [1, ''];
    const decimals = clamp(-Math.floor(Math.log10(step / divisor) + 1e-9), 0, 12);
    const ticks = sequence(last - first + 1).map((k) => (first + k) * step);
    const labels = ticks.map((x) => (decimals ? (x / divisor).toFixed(decimals) : formatNumber(x / divisor)));
    this.left = 12 + 7 * Math.max(...labels.map((label) => label.length));
    Object.assign(this, { width, right: width - 6, top: 26, bottom: Plot.height - 40 - depth, taken: [] });

    this.svg = vector('svg', { viewBox: `0 0 ${width} ${Plot.height}`, role: 'img' });
    this.add('text', { x: 0, y: 12, class: 'unit' }, `${word} ${unit}`.trim());
    this.add('text', { x: (this.left + this.right) / 2, y: Plot.height - 4, class: 'middle unit' }, axis);
    ticks.forEach((tick, k) => {
      const y = this.y(tick);
      this.add('line', { x1: this.left, x2: this.right, y1: y, y2: y, class: tick === 0 ? 'zero' : 'grid' });
      this.add('text', { x: this.left - 7, y: y + 4, class: 'end' }, labels[k]);
    });
  }

  y(value) {
    return this.bottom - ((clamp(value, this.low, this.high) - this.low) / (this.high - this.low)) * (this.bottom - this.top);
  }

  add(tag, attributes, ...children) {
    return this.svg.appendChild(vector(tag, attributes, ...children));
  }

  // label writes under the axis, unless that would touch an earlier label.
  label(place, text) {
    const half = Plot.measure(text) / 2, x = clamp(place, half, this.width - half);
    if (this.taken.some(([from, to]) => x + half + Plot.labelGap > from && x - half - Plot.labelGap < to)) return;
    this.taken.push([x - half, x + half]);
    this.add('text', { x, y: this.bottom + 17, class: 'middle label' }, text);
  }

  slantedLabel(x, text) {
    this.add('text', { transform: `translate(${x + 4} ${this.bottom + 11}) rotate(-45)`, class: 'end label slanted' }, text);
  }

  // figure frames the plot with a title, a key to the marks and a caption.
  figure({ key, title, caption }, marks) {
    this.svg.setAttribute('aria-label', `${title}. ${caption}`);
    const keys = marks.map((m) => element('li', {}, element('i', { class: `key ${m.kind} ${m.style}` }), m.name));
    return element('figure', { class: 'card chart', 'data-chart': key },
      element('h3', {}, title), element('ul', { class: 'keys' }, keys), this.svg, element('figcaption', {}, caption));
  }
}

// Each painter draws one kind of mark. Slot k of the axis is centred on at.x(k).
const painters = {
  bars(plot, mark, at) {
    const width = Math.min((at.slot * (at.bars.length > 1 ? 0.8 : 0.5)) / at.bars.length, 44);
    const shift = (at.bars.indexOf(mark) - at.bars.length / 2) * width;
    at.each(mark, (value, k) => {
      const [top, bottom] = [plot.y(Math.max(value, 0)), plot.y(Math.min(value, 0))];
      return plot.add('rect', { x: at.x(k) + shift, width, y: top, height: bottom - top, class: `bar ${mark.style}` });
    });
  },
  line(plot, mark, at) {
    const points = mark.values.flatMap((value, k) => (value === null ? [] : [`${at.x(k)},${plot.y(value)}`]));
    plot.add('polyline', { points: points.join(' '), class: `line ${mark.style}` });
    const r = clamp(at.slot / 4, 1.5, 4);
    at.each(mark, (value, k) => plot.add('circle', { cx: at.x(k), cy: plot.y(value), r, class: `dot ${mark.style}` }));
  },
  limit(plot, mark, at) {
    at.each(mark, (value, k) => plot.add('line', {
      x1: at.x(k - 0.5), x2: at.x(k + 0.5), y1: plot.y(value), y2: plot.y(value), class: `limit ${mark.style}`,
    }));
  },
  band(plot, mark, at) {
    mark.values.forEach((low, k) => {
      const high = mark.upper[k];
      if (low === null && high === null) return;
      const [top, bottom] = [plot.y(high ?? Infinity), plot.y(low ?? -Infinity)];
      const ends = [low !== null && `from ${at.text(low)}`, high !== null && `up to ${at.text(high)}`].filter(Boolean);
      plot.add('rect', {
        x: at.x(k - 0.42), width: at.slot * 0.84, y: Math.min(top, bottom), height: Math.max(Math.abs(bottom - top), 1),
        class: 'band', 'data-low': low, 'data-high': high,
      }, vector('title', {}, `${mark.name}: ${ends.join(' ')}`));
    });
  },
};

// categoryChart draws bars, lines, limits and bands over named categories.
function categoryChart(chart, width) {
  const { marks, categories } = chart;
  const bars = marks.filter((mark) => mark.kind === 'bars');
  const values = marks.flatMap((mark) => [...mark.values, ...(mark.upper ?? [])]).filter((x) => x !== null);
  const margin = (Math.max(...values) - Math.min(...values)) / 20;
  const least = Math.min(...values);
  const reach = bars.length || !values.length || (least >= 0 && least < margin) ? [0] : [least - margin];
  let plot = new Plot([...values, ...reach], chart, width);
  const slot = (plot.right - plot.left) / categories.length, longest = Math.max(...categories.map(Plot.measure));
  const stride = Math.ceil((longest + Plot.labelGap + 1) / slot), slanted = stride > 1 && slot >= 18; // all can then be named
  if (slanted) plot = new Plot([...values, ...reach], { ...chart, depth: Math.max(0.71 * longest - 10, 0) }, width);
  const at = {
    slot, bars,
    x: (k) => plot.left + (k + 0.5) * slot,
    text: (value) => withUnit(formatNumber(value), chart.unit),
    each: (mark, draw) => mark.values.forEach((value, k) => {
      if (value === null) return;
      fill(draw(value, k), { 'data-value': value }, [vector('title', {}, `${mark.name}, ${categories[k]}: ${at.text(value)}`)]);
    }),
  };
  for (const mark of marks) painters[mark.kind](plot, mark, at);
  categories.forEach((name, k) => (slanted ? plot.slantedLabel(at.x(k), name) : k % stride === 0 && plot.label(at.x(k), name)));
  return plot.figure(chart, marks);
}

// convergenceChart draws the bound and the best plan over time. Brief values far
// from the last would flatten the rest, so they run off the scale.
function convergenceChart({ seconds, bound, plan, unit }, width) {
  const marks = [
    { kind: 'line', style: 'least', name: 'Proven bound', values: bound },
    { kind: 'line', style: 'plan', name: 'Best plan so far', values: plan },
  ].filter((mark) => mark.values.some((x) => x !== null));
  const ends = marks.map((mark) => mark.values.findLast((x) => x !== null));
  const near = Math.max(8 * Math.abs(ends[0] - ends.at(-1)), Math.abs(ends[0]) * (marks.length > 1 ? 0.002 : 0.02));
  const all = marks.flatMap((mark) => mark.values).filter((x) => x !== null);
  const end = seconds.at(-1) || 1e-3;
  const lasting = marks.flatMap((mark) => mark.values.filter((x, k) => x !== null && seconds[k + 1] - seconds[k] > end / 3));
  const shown = [...lasting, ...all.map((x) => clamp(x, Math.min(...ends) - near, Math.max(...ends) + near))];

  const [perSecond, axis] = end < 1 ? [1000, 'Milliseconds'] : [1, 'Seconds'];
  const plot = new Plot([...shown, Math.min(...ends) - near / 20, Math.max(...ends) + near / 20], { unit, axis }, width);
  const x = (time) => plot.left + (time / end) * (plot.right - plot.left - 8);
  const step = niceStep(end / 6);
  for (let k = 0; k * step <= end; k++) plot.label(x(k * step), formatNumber(k * step * perSecond));

  marks.forEach((mark, m) => {
    let path = '';
    mark.values.forEach((value, k) => {
      if (value === null) return;
      const [time, y] = [x(seconds[k]), plot.y(value)];
      const before = mark.values[k - 1];
      if (!path) path = `M${time} ${y}`;
      else if (before > plot.high || before < plot.low) path += `M${time} ${plot.y(before)}V${y}`;
      else path += `H${time}V${y}`;
    });
    plot.add('path', { d: path, class: `line ${mark.style}` });
    plot.add('circle', { cx: x(end), cy: plot.y(ends[m]), r: 3.5, class: `dot ${mark.style}`, 'data-value': ends[m] },
      vector('title', {}, `${mark.name}: ${withUnit(formatNumber(ends[m], 8), unit)}`));
  });
  const cut = all.some((value) => value > plot.high || value < plot.low) ? ' Early values are off the scale.' : '';
  return plot.figure({ key: 'convergence', title: 'Bound and plan', caption: `No plan can pass the bound.${cut}` }, marks);
}

// fittedChart returns a figure that is drawn again to fit its place, so that its
// text keeps one size. On paper it takes half the page.
function fittedChart(kind, data) {
  const paperWidth = 360;
  const figure = kind(data, paperWidth);
  let drawn = paperWidth;
  const draw = (width) => {
    if (width > 0 && width !== drawn) figure.replaceChildren(...kind(data, (drawn = width)).childNodes);
  };
  const fit = () => draw(Math.floor(figure.firstChild.clientWidth));
  new ResizeObserver(() => requestAnimationFrame(() => matchMedia('print').matches || fit())).observe(figure);
  addEventListener('beforeprint', () => draw(paperWidth));
  addEventListener('afterprint', fit);
  return figure;
}

