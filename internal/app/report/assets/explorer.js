// An Explorer joins a plan's Stands to a map, or to a list where there are no Shapes.
class Explorer {
  static periodButtons = 6; // more periods get a slider
  static listed = 10;
  static printedPeriods = 6;

  // kin are the columns whose values set the layers' classes.
  constructor(host, stands, shapes, kin = stands.columns) {
    Object.assign(this, { stands, shapes, kin, chosenClass: -1 });
    this.period = address.index('period', stands.periods.length);
    this.selected = stands.ids.indexOf(address.text('stand'));
    this.detail = element('div', { class: 'detail', 'aria-live': 'polite' });
    this.matches = element('div', { class: 'matches' });
    this.search = element('input', {
      type: 'search', placeholder: 'Find a stand by its id', 'aria-label': 'Find a stand by its id', autocomplete: 'off',
      input: () => this.list(),
      keydown: (event) => event.key === 'Enter' && this.search.value && this.go(stands.find(this.search.value)[0]),
    });
    this.finder = element('div', { class: 'finder' }, element('div', { class: 'search' }, this.search), this.matches);
    this.table = new StandTable((i) => {
      this.go(i);
      (this.map?.node ?? this.detail).scrollIntoView({ block: 'nearest' });
    });
    if (shapes) this.withMap(host);
    else this.withList(host);
    addEventListener('resize', () => this.detail.clientWidth !== this.cardWidth && this.drawCard());
  }

  withList(host) {
    this.side = element('div', { class: 'side' }, this.detail);
    host.append(element('div', { class: 'card explorer listing' }, this.finder, this.side, this.table.node));
    this.selected = Math.max(this.selected, 0);
    this.refresh();
  }

  withMap(host) {
    this.setLayers(address.text('layer'));
    this.chosenClass = address.index('class', this.layer.classes.length, -1);
    this.table.node.open = this.chosenClass >= 0;
    this.map = new MapView(this.shapes, {
      onPick: (i, at) => this.pick(i, at),
      describe: (i) => [element('b', {}, `Stand ${this.stands.ids[i]}`), this.layer.column.textWithUnit(i, this.period)],
    });
    this.key = element('div', { class: 'map-key' });
    this.paper = element('div', { class: 'paper' });
    this.side = element('div', { class: 'side' }, this.finder, this.detail);
    const layers = this.switcher('layer', this.layers.map((layer) => layer.column.title), this.layers.indexOf(this.layer), (k) => {
      [this.layer, this.chosenClass] = [this.layers[k], -1];
    });
    this.periodSwitch = this.layers.some((layer) => layer.column.perPeriod) && this.periods();
    host.append(element('div', { class: 'card explorer mapped' },
      element('div', { class: 'toolbar' }, layers, this.periodSwitch),
      element('div', { class: 'stage' }, this.map.node, this.key), this.side, this.table.node), this.paper);
    this.refresh();
  }

  // attach gives a LockEditor its place. While it is open, picking a stand chooses it there.
  attach(editor) {
    this.editor = editor;
    this.search.after(editor.opener);
    this.side.append(editor.node);
    this.tabulate();
  }

  setLayers(title) {
    this.layers = this.stands.columns.filter((column) => column.scale).map((column) => new Layer(column, this.kin));
    this.layer = this.layers.find((layer) => layer.column.title === title) ?? this.layers[0];
  }

  // show turns to another plan for the same stands, and keeps the layer, period and view.
  show(stands) {
    this.stands = stands;
    if (this.map) this.setLayers(this.layer.column.title);
    this.refresh();
  }

  switcher(name, labels, first, choose) {
    const buttons = labels.map((label, k) => button(label, () => {
      buttons.forEach((other, n) => other.setAttribute('aria-pressed', n === k));
      choose(k);
      this.refresh();
    }, { 'aria-pressed': k === first }));
    return element('fieldset', { class: 'switch', 'data-switch': name, 'aria-label': name }, buttons);
  }

  periods() {
    const labels = this.stands.periods.map((period) => period.label);
    if (labels.length <= Explorer.periodButtons) return this.switcher('period', labels, this.period, (t) => { this.period = t; });
    const shown = element('output', {}, labels[this.period]);
    const input = (event) => {
      this.period = event.target.valueAsNumber;
      shown.textContent = labels[this.period];
      this.refresh();
    };
    return element('fieldset', { class: 'slider', 'data-switch': 'period' },
      element('input', { type: 'range', min: 0, max: labels.length - 1, value: this.period, 'aria-label': 'period', input }), shown);
  }

  layerTitle(period) {
    const { column } = this.layer, when = column.perPeriod && this.stands.periods[period]?.label;
    return [column.title + (column.unit ? ` (${column.unit})` : ''), when].filter(Boolean).join(' · ');
  }

  // caption names the layer and explains its colours.
  caption(period, legend = {}) {
    return [element('p', {}, element('b', {}, this.layerTitle(period)), ' ', this.layer.column.about),
      this.layer.legend(period, { ...legend, unplanned: this.shapes.count > this.shapes.planned })];
  }

  chooseClass(k) {
    this.chosenClass = k === this.chosenClass ? -1 : k;
    this.table.node.open ||= this.chosenClass >= 0;
    this.refresh();
    this.key.querySelectorAll('button')[k].focus({ preventScroll: true });
    if (this.chosenClass >= 0) this.table.title.scrollIntoView({ block: 'nearest' });
  }

  refresh() {
    const { layer, period, chosenClass } = this;
    if (this.map) {
      if (this.periodSwitch) this.periodSwitch.disabled = !layer.column.perPeriod;
      const areas = this.stands.partial ? undefined : this.stands.column('area').values;
      this.key.replaceChildren(...this.caption(period, { areas, chosen: chosenClass, choose: (k) => this.chooseClass(k) }));
      this.map.colour(layer.colours(period, chosenClass));
      address.set({ layer: layer !== this.layers[0] && layer.column.title, period: period > 0 && period + 1, class: chosenClass >= 0 && chosenClass + 1 });
    } else this.list();
    this.tabulate();
    this.select(this.selected);
  }

  tabulate() {
    const { stands, layer, period, chosenClass } = this;
    const { title, rows } = chosenClass < 0 ? stands.listing() : {
      title: `${this.layerTitle(period)} · ${layer.classes[chosenClass].name}`,
      rows: sequence(stands.count).filter((i) => layer.classOf(i, period) === chosenClass),
    };
    const lock = () => {
      this.editor.open(true, rows);
      this.editor.choice.scrollIntoView({ block: 'center' });
    };
    this.table.show(`${title}: ${stands.tally(rows)}`, rows, stands.tabled(layer?.column, period), [
      chosenClass >= 0 && button('Show all classes', () => this.chooseClass(chosenClass)),
      this.editor && rows.length > 0 && button('Choose these to lock', lock),
    ]);
  }

  // pick answers a click. On a narrow screen the card rises over the map, and must not hide the stand.
  pick(i, at) {
    if (this.editor?.active) return this.editor.toggle(i);
    this.select(i);
    if (i < 0 || getComputedStyle(this.side).position !== 'sticky') return;
    const room = 40, hidden = this.map.node.getBoundingClientRect().top + at.y + room - (innerHeight - this.side.offsetHeight);
    if (hidden > 0) scrollBy({ top: hidden, behavior: 'smooth' });
  }

  select(i) {
    this.selected = i;
    this.map?.select(i);
    this.side.classList.toggle('raised', i >= 0);
    address.set({ stand: i >= (this.map ? 0 : 1) && this.stands.ids[i] });
    this.drawCard();
  }

  // drawCard takes as many tables as it needs to cut off no column.
  drawCard() {
    const { stands, detail, selected } = this;
    if (selected < 0) {
      return detail.replaceChildren(element('div', { class: 'hint' }, element('b', {}, 'Click a stand'),
        element('p', {}, stands.runnerUp ? 'to see its prescription, the runner-up and what that would cost.' : 'to see what is known of it.'),
        element('p', { class: 'fine' }, 'Drag to move the map. Scroll, pinch or use + and − to zoom. Press a class in the legend to list its stands.')));
    }
    const close = this.map ? button('×', () => this.select(-1), { class: 'close', 'aria-label': 'Close the card' }) : '';
    const cut = () => [...detail.querySelectorAll('.scroll')].some((box) => box.scrollWidth > box.clientWidth);
    let tables = 0;
    do detail.replaceChildren(close, stands.card(selected, this.map ? this.period : -1, ++tables));
    while (cut() && tables < stands.columns.length);
    this.cardWidth = detail.clientWidth;
  }

  go(i) {
    if (i === undefined) return;
    if (this.editor?.active) this.editor.toggle(i);
    else this.select(i);
    this.map?.reveal(i);
    if (this.map) this.matches.replaceChildren();
    else this.list();
  }

  list() {
    const { stands } = this, text = this.search.value;
    if (this.map && !text) return this.matches.replaceChildren();
    const found = stands.find(text), more = found.length - Explorer.listed;
    const choose = (i) => {
      this.go(i);
      this.detail.querySelector('h3')?.scrollIntoView({ block: 'nearest' });
    };
    const row = (i) => button([element('b', {}, `Stand ${stands.ids[i]}`), stands.planned && element('span', {}, `gets ${stands.gets(i)}`)],
      () => choose(i), { 'aria-pressed': i === this.selected });
    const remark = more > 0 ? `and ${formatNumber(more)} more: type an id to find one` : found.length ? '' : 'No stand here has such an id.';
    this.matches.replaceChildren(...found.slice(0, Explorer.listed).map(row), element('p', { class: 'fine' }, remark));
  }

  // preparePrint draws the chosen layer for each period, or for an even choice of them.
  preparePrint() {
    if (!this.map) return;
    const { periods } = this.stands, all = this.layer.column.perPeriod ? periods.length : 1;
    const count = Math.min(all, Explorer.printedPeriods);
    const [width, height] = count === 1 ? [690, 480] : [340, count > 4 ? 175 : 265];
    const maps = sequence(count).map((k) => Math.round((k * (all - 1)) / Math.max(count - 1, 1))).map((t) => element('figure', {},
      this.layer.column.perPeriod && element('figcaption', {}, periods[t].label), stillMap(this.shapes, this.layer.colours(t, this.chosenClass), width, height)));
    this.paper.replaceChildren(element('div', { class: 'map-key' }, this.caption(-1)), element('div', { class: 'stills' }, maps),
      this.selected >= 0 ? this.stands.card(this.selected, -1) : '');
    if (this.table.node.open) this.paper.append(this.table.node.cloneNode(true));
  }
}

