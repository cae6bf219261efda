// A LockEditor lets the reader choose stands in an Explorer, lock them, and save a table of locks.
class LockEditor {
  static file = 'locks.csv';
  static listed = 40;

  constructor(explorer, data) {
    const { stands } = explorer;
    Object.assign(this, data, { explorer, stands, chosen: new Set(), places: new Map(stands.ids.map((id, i) => [id, i])) });
    this.given = JSON.stringify(data.rows);
    if (address.kept?.given === this.given) this.rows = address.kept.rows;

    const menu = (label, options) => element('select', { 'aria-label': label, change: () => this.draw() },
      options.filter(Boolean).map(([value, text]) => element('option', { value }, text)));
    this.verb = menu('Lock or forbid', [['force', 'Lock to'], ['forbid', 'Forbid']]);
    this.what = menu('What', [stands.planned && [':planned', 'the planned work'], stands.runnerUp && [':runnerUp', "the runner-up's work"],
      ...this.choices.map(({ word, name }) => [word, name])]);
    this.when = menu('When', [[0, 'in every period'], ...stands.periods.map((period, t) => [t + 1, `in ${period.label.replace(/^[PY]/, (c) => c.toLowerCase())}`])]);
    this.adding = button('Add', () => this.add(), { class: 'main' });
    this.choice = element('p', { class: 'actions', 'aria-live': 'polite' });
    this.list = element('div');
    this.opener = button('', () => this.open(!this.active), { class: 'opener' });
    this.node = element('div', { class: 'locks', hidden: '' },
      element('p', {}, `Click stands${explorer.map ? ' on the map' : ''}, or find them, to choose them. Click again to drop one.`), this.choice,
      element('p', { class: 'actions' }, this.verb, this.what, this.when, this.adding), this.list);
    explorer.attach(this);
    this.draw();
  }

  get active() { return !this.node.hidden; }

  open(active, more = []) {
    const { explorer } = this;
    [this.node.hidden, explorer.detail.hidden] = [!active, active];
    if (active) {
      for (const i of more.length ? more : [explorer.selected].filter((k) => k >= 0)) this.chosen.add(i);
      if (explorer.map) explorer.select(-1);
    } else explorer.drawCard();
    this.draw();
  }

  toggle(i) {
    if (i >= 0 && !this.chosen.delete(i)) this.chosen.add(i);
    this.draw();
  }

  // word returns what the menus name for stand i, or nothing if it has no runner-up.
  word(i, period) {
    const { stands } = this, { value } = this.what;
    if (!value.startsWith(':')) return value;
    const name = stands.names[stands[value.slice(1)][i]];
    if (name === undefined) return undefined;
    return period ? name.split('-')[period - 1]?.trim() : Object.hasOwn(this.names, name) ? this.names[name] : name;
  }

  // add puts a lock on each chosen stand, in place of any that it repeats or plainly contradicts.
  add() {
    const period = Number(this.when.value), forcing = this.verb.value === 'force';
    const words = new Map([...this.chosen].map((i) => [this.stands.ids[i], this.word(i, period)]).filter(([, word]) => word));
    const kept = this.rows.map((row) => {
      const word = row.period === period && words.get(row.stand);
      return word ? { ...row, force: forcing || row.force === word ? '' : row.force, forbid: row.forbid === word ? '' : row.forbid } : row;
    });
    this.chosen = new Set([...this.chosen].filter((i) => !words.has(this.stands.ids[i])));
    this.change([...kept.filter((row) => row.force || row.forbid),
      ...[...words].map(([stand, word]) => ({ stand, period, force: '', forbid: '', [this.verb.value]: word }))]);
  }

  change(rows) {
    this.rows = rows;
    address.kept = { given: this.given, rows };
    this.draw();
  }

  // csv keeps a cell that a spreadsheet would run as text, by the apostrophe that the reader takes off.
  csv() {
    const cell = (text) => (/^[\w.][\w.-]*$|^$/.test(text) ? text : `"${text.replace(/^(?='*[=+\-@＝＋－＠\s\u0085\u200b])/, "'").replaceAll('"', '""')}"`);
    return `\ufeffstand,period,force,forbid\n${this.rows.map((row) => `${cell(row.stand)},${row.period || ''},${cell(row.force)},${cell(row.forbid)}\n`).join('')}`;
  }

  save() {
    const href = URL.createObjectURL(new Blob([this.csv()], { type: 'text/csv' }));
    element('a', { href, download: LockEditor.file }).click();
  }

  describe({ period, force, forbid }) {
    const name = (word) => this.choices.find((choice) => choice.word === word)?.name ?? word;
    return [force && `locked to ${name(force)}`, forbid && `forbidden ${name(forbid)}`].filter(Boolean).join(' and ') +
      (period ? ` ${this.when.options[period].text}` : '');
  }

  draw() {
    const { stands, rows, chosen } = this, some = [...chosen], whole = this.what.value.startsWith(':') && !stands.operations;
    if ((this.when.disabled = whole)) this.when.value = 0; // a table's names do not tell each period's work
    this.adding.disabled = !some.some((i) => this.word(i, Number(this.when.value)));
    fill(this.opener, { 'aria-pressed': this.active }, []).textContent = rows.length ? `Locks (${formatNumber(rows.length)})` : 'Locks';
    const ids = some.slice(0, 6).map((i) => stands.ids[i]).join(', ') + (some.length > 6 ? ', …' : '');
    this.choice.replaceChildren(...(some.length
      ? [element('span', {}, element('b', {}, `Chosen: ${plural(some.length, 'stand')}`), ` ${ids}`), button('Drop all', () => { chosen.clear(); this.draw(); })]
      : [element('b', {}, 'No stand is chosen.')]));

    const entry = (row) => element('li', {}, element('span', {}, element('b', {}, `Stand ${row.stand}`), ` ${this.describe(row)}`),
      button('×', () => this.change(rows.filter((other) => other !== row)), { 'aria-label': `Remove this lock on stand ${row.stand}` }));
    const changed = JSON.stringify(rows) !== this.given, more = rows.length - LockEditor.listed;
    const lifted = rows.filter((row) => !chosen.has(this.places.get(row.stand)));
    this.list.replaceChildren(...(!rows.length && !changed ? [] : [
      element('h4', {}, plural(rows.length, 'lock'), this.explorer.map && ', dashed on the map'),
      element('p', { class: 'actions' }, button(`Save ${LockEditor.file}`, () => this.save(), { class: 'main' }),
        lifted.length < rows.length && button('Unlock the chosen', () => this.change(lifted)),
        changed && button('Undo all', () => this.change(JSON.parse(this.given)))),
      element('p', { class: 'fine' }, ...(this.leftOut
        ? ["The scenario's own table of locks is too long for this page. Add these rows to it, and solve again."]
        : ['Put it beside the scenario, write ', element('code', {}, `locks = "${LockEditor.file}"`), ' under ', element('code', {}, '[prescriptions]'),
          ', and solve again. A lock only narrows what the rules allow.'])),
      element('ul', {}, rows.slice(-LockEditor.listed).reverse().map(entry)),
      element('p', { class: 'fine' }, more > 0 && `and ${formatNumber(more)} more`),
    ]));
    const locked = new Set(rows.map((row) => this.places.get(row.stand)).filter((i) => i >= 0));
    this.explorer.map?.mark([{ shapes: [...locked], colour: '#111111', dashes: [4, 3] }, { shapes: this.active ? some : [], colour: '#d0109a', dashes: [] }]);
  }
}

