// Stands is one plan's data on the stands, and the card that describes one of them.
class Stands {
  constructor(data, periods) {
    Object.assign(this, data, { periods, cost: decodeFloats(data.cost), change: decodeFloats(data.change) });
    this.columns = (data.columns ?? []).map((column) => new Column(column, periods.length));
    this.count = data.ids.length;
  }

  column(key) { return this.columns.find((column) => column.key === key); }

  // find returns the stands whose id holds the text, with any exact match first.
  find(text) {
    this.folded ??= this.ids.map((id) => id.toLowerCase());
    const wanted = text.trim().toLowerCase();
    const rank = (i) => (this.ids[i] === text ? 0 : this.folded[i] === wanted ? 1 : 2);
    return sequence(this.count).filter((i) => this.folded[i].includes(wanted)).sort((a, b) => rank(a) - rank(b));
  }

  // tally counts some stands and their hectares, of which a page for a large forest has only some.
  tally(rows) {
    const area = this.column('area');
    if (this.partial) return `${formatNumber(rows.length)} of the ${plural(this.count, 'stand')} on this page`;
    return plural(rows.length, 'stand') + (area ? ` (${withUnit(formatNumber(rows.reduce((sum, i) => sum + area.at(i), 0), 3), 'ha')})` : '');
  }

  // listing says which stands the table has while no class is chosen.
  listing() { return { title: 'Table of stands', rows: sequence(this.count) }; }

  // tabled returns the columns of that table, which end with that of the map's layer.
  tabled(layer, period) {
    const of = (c) => ({ title: c.title, unit: c.unit, text: (i) => c.text(i, period), number: !c.categories && ((i) => c.at(i, period)) });
    const area = this.column('area');
    return [
      { title: 'Stand', text: (i) => this.ids[i] }, area && of(area), ...this.prescriptions(),
      layer && layer !== area && layer.key !== 'prescription' && of(layer),
    ].filter(Boolean);
  }

  prescriptions() { return this.planned ? [{ title: 'Prescription', text: (i) => this.gets(i) }] : []; }

  gets(i) { return this.shares[i]?.map(({ name, share }) => `${formatNumber(100 * share, 3)}% ${this.names[name]}`).join(', ') ?? this.names[this.planned[i]]; }

  // card divides the figures by period among so many tables.
  card(i, period, tables = 1) {
    const facts = this.columns.filter((column) => !column.perPeriod && column.key !== 'prescription' && column.key !== 'difference');
    const parts = this.planned ? [this.schedules(i, period, tables), this.alternative(i)] : [];
    if (this.periods.length > 8) parts.reverse(); // a long table would bury the runner-up
    return element('div', { class: 'stand' },
      element('h3', {}, 'Stand ', element('span', { 'data-field': 'id' }, this.ids[i])),
      this.planned && this.prescription(i), parts, this.afterFire && this.recovery(i), this.otherParts && this.others(i),
      element('h4', {}, 'The stand'),
      element('dl', { class: 'brief' }, facts.flatMap((c) => [element('dt', {}, c.title), element('dd', {}, c.textWithUnit(i))])));
  }

  prescription(i) {
    const shares = this.shares[i];
    if (!shares) return element('p', {}, 'Prescription ', element('code', { 'data-field': 'prescription' }, this.names[this.planned[i]]));
    return element('div', {},
      element('p', {}, 'Divided between prescriptions. Work and age are those of the largest part.'),
      element('ul', { 'data-field': 'shares' }, shares.map(({ name, share }) =>
        element('li', {}, `${formatNumber(100 * share, 3)}% `, element('code', {}, this.names[name])))));
  }

  schedules(i, period, tables) {
    const columns = this.columns.filter((column) => column.perPeriod), across = Math.ceil(columns.length / tables);
    return columns.length > 0 && element('div', {},
      sequence(Math.ceil(columns.length / across)).map((k) => this.schedule(i, period, columns.slice(k * across, (k + 1) * across))),
      this.afterFire && element('p', { class: 'fine' }, 'Work and age are with no fire. The other figures are expected values, with fire.'));
  }

  schedule(i, period, columns) {
    const cell = (c, t) => (c.categories
      ? element('td', { class: 'work' }, swatch(palettes.category[c.categories[c.at(i, t)].colour]), c.text(i, t))
      : element('td', {}, c.text(i, t)));
    const head = (c) => element('th', { title: c.title, class: c.categories ? 'work' : '' }, c.short || c.title, element('small', {}, c.unit));
    return element('div', { class: 'scroll' }, element('table', { class: 'numbers schedule' },
      element('thead', {}, element('tr', {}, element('th', {}, this.periods[0].work ? 'When' : 'Period'), columns.map(head))),
      element('tbody', {}, this.periods.map((p, t) =>
        element('tr', { class: t === period ? 'now' : '' }, element('td', {}, p.work || p.short), columns.map((c) => cell(c, t)))))));
  }

  // recovery says what is done once the latest fire has killed the stand in each period.
  recovery(i) {
    const parts = this.names[this.afterFire[i]]?.split('/') ?? [];
    const steps = (part, burnt) => part.split('-').flatMap((code, k) => (code === 'NI' ? []
      : [`${this.operations[code].toLowerCase()} in ${this.periods[burnt + 1 + k].work}`]));
    const row = (part, t) => element('li', {}, element('b', {}, `${this.periods[t].label} `), element('code', {}, part),
      ` Then ${steps(part, t).join('; ') || 'no work'}.`);
    return parts.length > 0 && element('div', {}, element('h4', {}, 'If fire kills it in'),
      element('ul', { class: 'recovery', 'data-field': 'after-fire' }, parts.map(row)));
  }

  // others lists the work in the parts that an operation or a fire splits off.
  others(i) {
    const parts = this.names[this.otherParts[i]]?.split('; ') ?? [];
    return parts.length > 0 && element('details', {}, element('summary', {}, 'Work in its other parts'),
      element('p', { class: 'fine' }, 'Each line has the period from which a part stands apart, its stratum, and the periods of its work.'),
      element('ul', { class: 'recovery', 'data-field': 'other-parts' }, parts.map((part) => element('li', {}, element('code', {}, part)))));
  }

  alternative(i) {
    const title = element('h4', {}, 'Runner-up');
    if (!this.runnerUp) return element('div', { class: 'runner' }, title, element('p', { 'data-field': 'no-runner-up' }, this.noRunnerUp));
    if (this.runnerUp[i] < 0) return element('div', { class: 'runner' }, title, element('p', {}, 'The rules leave this stand no other prescription.'));
    const name = this.names[this.runnerUp[i]], cost = this.cost[i], change = this.change[i];
    const money = (x) => withUnit(formatNumber(Math.abs(x), 3), this.unit);
    const same = this.afterFire && name === this.names[this.planned[i]];
    const figure = element('b', { 'data-field': 'cost' }, money(cost));
    const verdict = cost >= 0
      ? ['It would cost about ', figure, ', once other stands make up for its effect on the targets.']
      : ['It looks ', figure, ' better, counting its effect on the targets, but was passed over so that whole stands meet them.'];
    const alone = change === 0 ? `leaves ${this.aim} as it is` : `${change > 0 ? 'raises' : 'lowers'} ${this.aim} by ${money(change)}`;
    return element('div', { class: 'runner' }, title,
      element('p', {}, !this.operations && 'Prescription ', element('code', { 'data-field': 'runner-up' }, name), same ? ' The same while no fire comes, and other work after one.' : this.difference(this.names[this.planned[i]], name)),
      element('p', {}, verdict),
      element('p', { class: 'fine' }, `On its own, the switch ${alone} but may break a target.`));
  }

  // difference says in words what another prescription does otherwise.
  difference(planned, other) {
    if (!this.operations) return '';
    const [ours, theirs] = [planned, other].map((name) => name.toUpperCase().split('-').map((code) => this.operations[code.trim()]));
    if (theirs.length !== this.periods.length || theirs.includes(undefined)) return '';
    const changes = this.periods.flatMap((p, t) => (ours[t] === theirs[t] ? [] : [`${theirs[t].toLowerCase()} in ${p.work || p.label}`]));
    if (changes.length > 4) changes.splice(3, Infinity, `${changes.length - 3} more changes`);
    return changes.length ? ` Instead, ${changes.join('; ')}.` : '';
  }
}

