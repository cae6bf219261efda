// Columns of stand data, and the colours that make them layers of a map.

// The palettes stay apart under colour blindness: the categories differ in lightness
// as well as hue, and the rest run from light to dark, or from red or purple to blue or
// orange. None is so pale as to be lost on the page, or taken for unplanned land.
const palettes = {
  category: ['#f2e8b4', '#9ad4f2', '#33429a', '#55b09c', '#14603f', '#e8890c',
    // for a scenario's own operations and strata
    '#44aa99', '#88ccee', '#cc6677', '#332288', '#ddb83c', '#117733', '#aa4499', '#882255', '#999933', '#6699cc'],
  age: ['#f7e463', '#c2d95c', '#7fc46a', '#3fa87c', '#238384', '#275a80', '#2b2f66'],
  amount: ['#f6e7a8', '#f5c97e', '#efa35f', '#df7a55', '#bd5560', '#8b3a6b', '#4f2662'],
  resistance: ['#9c1127', '#dc5230', '#f7a252', '#f6df8a', '#9fd0e6', '#5796cb', '#27458f'],
  ratio: ['#4b2482', '#8471b8', '#bdb4e0', '#f1ead0', '#f9c479', '#e58a22', '#9c4a06'],
  none: '#cfe9e4', // for stands that have none of an amount
  faded: '#f1f2ee', // for those outside the chosen class
};

class Column {
  constructor(data, periods) {
    Object.assign(this, data, { values: decodeFloats(data.values), size: data.perPeriod ? periods : 1 });
  }

  at(i, period) { return this.values[i * this.size + (this.perPeriod ? period : 0)]; }

  // lacks reports whether a value is none at all, which is not the same as a little.
  lacks(value) { return Number.isNaN(value) || (value === 0 && this.scale === 'amount'); }

  // rank counts the edges that a value has reached, among those of the column's Layer.
  rank(value) { return (this.edges ?? []).filter((edge) => Math.fround(value) >= edge).length; }

  // text has as many more digits as it takes to stay on the value's side of every edge.
  text(i, period) {
    const value = this.at(i, period);
    if (this.categories) return this.categories[value].name;
    const write = (digits) => (this.scale === 'resistance' ? value.toFixed(digits) : formatNumber(value, digits));
    const strays = (text) => this.rank(Number(text.replace('−', '-').replaceAll(',', ''))) !== this.rank(value);
    let digits = 3;
    while (digits < 10 && strays(write(digits))) digits++;
    return write(digits);
  }

  textWithUnit(i, period) {
    const named = this.lacks(this.at(i, period)) && this.none;
    return named || withUnit(this.text(i, period), this.unit);
  }
}

// quantiles returns the values at the given shares of a sorted sample of the columns.
function quantiles(columns, shares) {
  const sample = [];
  for (const column of columns) {
    const { values, size } = column, stride = size * Math.ceil(values.length / 20000);
    for (let k = 0; k < values.length; k += stride) sample.push(...values.subarray(k, k + size).filter((x) => !column.lacks(x)));
  }
  const sorted = Float32Array.from(sample).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
}

// classBreaks returns round limits between at most seven classes. They hold for
// every period, and for both resistances, so that maps can be compared.
function classBreaks(column, kin) {
  const [low, high] = quantiles(kin, [0.03, 0.97]);
  if (column.scale === 'ratio') {
    const step = niceStep(Math.max(high - 1, 1 - low, 0.01) / 8);
    return [-5, -3, -1, 1, 3, 5].map((k) => 1 + k * step);
  }
  const step = niceStep(Math.max((high - low) / 8, column.scale === 'age' ? 1 : 0) || Math.abs(high) / 10 || 1);
  const first = Math.floor(low / step + 1e-6) + 1, last = Math.max(first, Math.ceil(high / step - 1e-6) - 1);
  const breaks = sequence(last - first + 1).map((k) => (first + k) * step);
  return column.scale === 'resistance' ? breaks.slice(-6) : breaks.slice(0, 6);
}

// A Layer gives each stand a class, and each class a colour and a name.
class Layer {
  constructor(column, columns) {
    this.column = column;
    const palette = palettes[column.scale];
    if (column.categories) {
      this.classes = column.categories.map(({ name, colour }) => ({ name, colour: palette[colour] }));
      return;
    }
    const kin = columns.filter((c) => (column.scale === 'resistance' ? c.scale === 'resistance' : c.key === column.key));
    const breaks = classBreaks(column, kin), names = breaks.map((x) => formatNumber(x, 12));
    const whole = column.scale === 'age' && kin.every((c) => c.values.every(Number.isInteger));
    const range = (k) => (!whole ? `${names[k - 1]} to under ${names[k]}` : breaks[k] - breaks[k - 1] > 1 ? `${names[k - 1]} to ${breaks[k] - 1}` : names[k - 1]);
    column.edges = names.map((_, k) => Math.fround(Number(breaks[k].toPrecision(12))));
    this.classes = sequence(breaks.length + 1).map((k) => ({
      name: k === 0 ? `under ${names[0]}` : k === breaks.length ? `${names[k - 1]} or more` : range(k),
      colour: palette[Math.round((k * (palette.length - 1)) / breaks.length)],
    }));
    this.first = Number(kin.some((c) => c.values.some((x) => c.lacks(x))));
    if (this.first) this.classes.unshift({ name: column.none ?? 'None', colour: palettes.none });
  }

  classOf(i, period) {
    const { column } = this, value = column.at(i, period);
    return column.categories ? value : column.lacks(value) ? 0 : this.first + column.rank(value);
  }

  // colours fades all but one class, if one is given.
  colours(period, only = -1) {
    const colours = this.classes.map(({ colour }, k) => (only < 0 || k === only ? colour : palettes.faded));
    return (i) => colours[this.classOf(i, period)];
  }

  // legend lists the classes, with the hectares in each if areas are given. With
  // choose, they can be pressed.
  legend(period, { areas, unplanned, chosen, choose }) {
    const hectares = this.classes.map(() => 0);
    areas?.forEach((area, i) => { hectares[this.classOf(i, period)] += area; });
    const entry = ({ colour, name }, k) => element('li', choose ? { click: () => choose(k) } : {}, swatch(colour),
      choose ? element('button', { type: 'button', 'aria-pressed': k === chosen, title: 'List these stands' }, name) : element('span', {}, name),
      areas && element('small', {}, withUnit(formatNumber(hectares[k], 2), 'ha')));
    return element('ul', { class: 'legend' }, this.classes.map(entry),
      unplanned && element('li', {}, swatch(Shapes.unplanned), element('span', {}, 'Not planned')));
  }
}

