// A StandTable lists some stands, a page at a time. Its owner says which, and gives the
// columns: each has a title, a unit, a stand's text, and perhaps a number to sort by.
class StandTable {
  static page = 50;

  constructor(onPick) {
    Object.assign(this, { onPick, order: null });
    this.title = element('b');
    this.body = element('div');
    this.node = element('details', { class: 'stand-table', toggle: () => this.draw() }, element('summary', {}, this.title), this.body);
  }

  show(title, rows, columns, actions) {
    Object.assign(this, { rows, columns, actions, length: StandTable.page });
    this.title.textContent = title;
    this.draw();
  }

  sort(title) {
    this.order = { title, way: this.order?.title === title ? -this.order.way : 1 };
    this.draw();
    this.body.querySelector('[aria-sort] button').focus();
  }

  sorted() {
    const column = this.columns.find(({ title }) => title === this.order?.title);
    if (!column) return this.rows;
    const { compare } = new Intl.Collator('en', { numeric: true }), { number, text } = column;
    return [...this.rows].sort((i, j) => this.order.way * (number ? (number(i) || 0) - (number(j) || 0) : compare(text(i), text(j))));
  }

  draw() {
    if (!this.node.open) return;
    const { columns, order } = this, more = this.rows.length - this.length;
    const side = (column) => (column.number ? 'figure' : '');
    const head = (column) => element('th',
      { scope: 'col', class: side(column), ...(order?.title === column.title && { 'aria-sort': order.way > 0 ? 'ascending' : 'descending' }) },
      button(column.title, () => this.sort(column.title)), element('small', {}, column.unit));
    const row = (i) => element('tr', { click: () => this.onPick(i) },
      columns.map((column, k) => element('td', { class: side(column) }, k ? column.text(i) : element('button', { type: 'button' }, column.text(i)))));
    const lengthen = () => {
      const { scrollTop } = this.body.firstChild;
      this.length *= 4;
      this.draw();
      this.body.firstChild.scrollTop = scrollTop;
    };
    this.body.replaceChildren(
      element('div', { class: 'scroll' }, this.rows.length > 0 && element('table', {},
        element('thead', {}, element('tr', {}, columns.map(head))), element('tbody', {}, this.sorted().slice(0, this.length).map(row)))),
      element('p', { class: 'actions' }, more > 0 && button(`Show more of the other ${formatNumber(more)}`, lengthen), this.actions));
  }
}

