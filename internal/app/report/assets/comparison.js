// A Comparison sets any two of some plans side by side: in tables, in charts and on the map.

// A PlanStands describes a stand by what another plan gives it, in place of a runner-up.
class PlanStands extends Stands {
  constructor(data, plan) {
    const { stands } = plan;
    super({ ...data.stands, ...stands, ids: data.stands.ids, columns: [...stands.columns, ...(data.stands.columns ?? [])] }, data.periods);
    Object.assign(this, { name: plan.name, called: plan.name.replace('P', 'p'), courses: plan.courses.map((k) => data.courses[k]) });
  }

  // against returns this plan with a layer of its differences from another, at some place among the layers.
  against(other, kinds, place) {
    const categories = [{ name: 'The same', colour: 0 }, ...kinds.filter(Boolean)];
    const about = `From ${other.called}, in any period.`;
    const differences = new Column({ key: 'difference', title: 'Differences', scale: 'category', about, categories }, 0);
    const levels = this.courses.map((course, i) => course.findIndex((part, k) => part !== other.courses[i][k]));
    differences.values = levels.map((level) => Math.max(categories.indexOf(kinds[level]), 0));
    return Object.assign(Object.create(this), { other, differences, levels, columns: this.columns.toSpliced(place, 0, differences) });
  }

  // differing returns the stands that have another prescription, and those that differ only in its finest level.
  differing() {
    const finest = this.courses[0].length - 1, all = sequence(this.count).filter((i) => this.levels[i] >= 0);
    return [all.filter((i) => this.levels[i] < finest), all.filter((i) => this.levels[i] === finest)];
  }

  get finest() { return this.otherParts ? 'in their other parts' : 'after a fire'; }

  listing() {
    const area = this.column('area'), both = this.differing(), finer = both[1].length ? ` (${formatNumber(both[1].length)} only ${this.finest})` : '';
    return { title: `The stands that differ${finer}`, rows: both.flatMap((rows) => (area ? rows.sort((i, j) => area.at(j) - area.at(i)) : rows)) };
  }

  prescriptions() { return [this.other, this].map((plan) => ({ title: plan.name, text: (i) => plan.gets(i) })); }

  gain(i) { return this.column('value').at(i) - this.other.column('value').at(i); }

  tabled(layer, period) {
    const value = this.column('value');
    return [
      ...super.tabled(layer ?? this.differences, period),
      ...(value ? [{ title: `Change in ${this.aim}`, unit: value.unit, number: (i) => this.gain(i), text: (i) => signed(this.gain(i)) }] : []),
    ];
  }

  alternative(i) {
    const { other } = this, [ours, theirs] = [this.gets(i), other.gets(i)], value = this.column('value');
    if (other.name === this.name) return null;
    const finer = this.otherParts ? 'The same in its main part, and other work in the rest.' : 'The same while no fire comes, and other work after one.';
    const gain = value && this.gain(i);
    return element('div', { class: 'runner' }, element('h4', {}, `In ${other.called}`),
      ours === theirs
        ? element('p', {}, this.levels[i] < 0 ? 'The same prescription.' : finer)
        : element('p', {}, element('code', { 'data-field': 'neighbour' }, theirs), this.difference(ours, theirs)),
      Boolean(gain) && element('p', { class: 'fine' }, `Its ${this.aim} is then ${withUnit(formatNumber(Math.abs(gain), 3), value.unit)} ${gain > 0 ? 'lower' : 'higher'}.`));
  }
}

const signed = (x) => (x > 0 ? '+' : '') + formatNumber(x, 3);

// subtract keeps five digits of the larger value, and all before the point.
function subtract(b, a) {
  const unit = Math.min(10 ** (Math.floor(Math.log10(Math.max(Math.abs(a), Math.abs(b)))) - 4), 1);
  return a === b ? 0 : unit * Math.round((b - a) / unit);
}

class Comparison {
  // place is that of the differences among the map's layers.
  constructor(data, place) {
    Object.assign(this, { data, place });
    const divided = data.plans.some((plan) => Object.keys(plan.stands?.shares ?? {}).length);
    this.kinds = data.kinds.map((kind, level) => (level || divided) && kind);
    this.plans = data.stands ? data.plans.map((plan) => new PlanStands(data, plan)) : [];
    this.charts = (data.charts ?? []).map((chart) => ({ ...chart, marks: [] }));
    addEventListener('beforeprint', () => this.explorer?.preparePrint());
  }

  // show fills the tables and the charts with plans a and b.
  show(a, b) {
    const { plans, tables } = this.data;
    document.querySelectorAll('.comparison').forEach((table, k) => {
      [a, b].forEach((plan, side) => { table.tHead.rows[0].cells[side + 1].textContent = plans[plan].name; });
      tables[k].lines.forEach(({ cells }, line) => {
        const [, first, second, difference] = table.tBodies[0].rows[line].cells, [from, to] = [cells[a][2], cells[b][2]];
        for (const [node, [textContent, className]] of [[first, cells[a]], [second, cells[b]]]) Object.assign(node, { textContent, className });
        if (difference) difference.textContent = signed(subtract(to, from));
      });
    });
    for (const chart of this.charts) {
      chart.marks = [...new Set([a, b])].map((k) => ({ kind: chart.kind, style: k === b ? 'plan' : 'other', name: plans[k].name, values: chart.series[k] }));
      if (chart.figure) chart.figure.replaceChildren(...categoryChart(chart, chart.figure.querySelector('svg').viewBox.baseVal.width).childNodes);
      else chart.figure = document.getElementById('charts').appendChild(fittedChart(categoryChart, chart));
    }
  }

  // map puts plan b on the map against plan a, and returns its stands if the page has any.
  map(a, b) {
    const { plans, data } = this, stands = plans[b]?.against(plans[a], this.kinds, this.place);
    if (this.explorer) this.explorer.show(stands);
    else if (stands) {
      this.explorer = new Explorer(document.getElementById('explorer'), stands, data.map && new Shapes(data.map, stands.count), plans.flatMap((plan) => plan.columns));
      this.explorer.table.node.open = true;
    }
    return stands;
  }
}

