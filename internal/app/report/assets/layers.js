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
};

class Column {
  constructor(data, periods) {
    Object.assign(this, data, { values: decodeFloats(data.values), size: data.perPeriod ? periods : 1 });
  }

  at(i, period) { return this.values[i * this.size + (this.perPeriod ? period : 0)]; }

  text(i, period) {
    const value = this.at(i, period);
    if (this.categories) return this.categories[value].name;
    if (this.scale === 'resistance') return value.toFixed(3);
    return formatNumber(value, 3);
  }

  textWithUnit(i, period) { return withUnit(this.text(i, period), this.unit); }
}

// quantiles returns the values at the given shares of a sorted sample of the columns.
function quantiles(columns, shares) {
  const sample = [];
  for (const { values, size } of columns) {
    const stride = size * Math.ceil(values.length / 20000);
    for (let k = 0; k < values.length; k += stride) sample.push(...values.subarray(k, k + size));
  }
  const sorted = Float32Array.from(sample).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

// classBreaks returns round limits between at most seven classes. They hold for
// every period, and for both resistances, so that maps can be compared.
function classBreaks(column, columns) {
  const kin = columns.filter((c) => (column.scale === 'resistance' ? c.scale === 'resistance' : c.key === column.key));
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
    const breaks = classBreaks(column, columns), names = breaks.map((x) => formatNumber(x, 6));
    this.breaks = breaks.map(Math.fround);
    this.classes = sequence(breaks.length + 1).map((k) => ({
      name: k === 0 ? `under ${names[0]}` : k === breaks.length ? `${names[k - 1]} or more` : `${names[k - 1]} to ${names[k]}`,
      colour: palette[Math.round((k * (palette.length - 1)) / breaks.length)],
    }));
  }

  classOf(i, period) {
    const value = this.column.at(i, period);
    return this.breaks ? this.breaks.findLastIndex((limit) => value >= limit) + 1 : value;
  }

  colours(period) { return (i) => this.classes[this.classOf(i, period)].colour; }

  // legend lists the classes, with the hectares in each if areas are given.
  legend(period, areas, unplanned) {
    const hectares = this.classes.map(() => 0);
    areas?.forEach((area, i) => { hectares[this.classOf(i, period)] += area; });
    const entry = (colour, name, area) => element('li', {}, swatch(colour), element('span', {}, name), area && element('small', {}, area));
    return element('ul', { class: 'legend' },
      this.classes.map(({ colour, name }, k) => entry(colour, name, areas && withUnit(formatNumber(hectares[k], 2), 'ha'))),
      unplanned && entry(Shapes.unplanned, 'Not planned'));
  }
}

