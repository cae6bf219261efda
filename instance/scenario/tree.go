package scenario

import "slices"

// only returns a deep copy of the settings in effect, v, without the defaults that
// the scenario left out. Unlike given, it has absolute paths and no half-made values.
func (v *value) only(given *value) *value {
	kept := *v
	kept.items = nil
	// What a --set reached into, and a model's terms, are whole only as in effect.
	whole := given == nil || given.was != nil || given.kind != v.kind || v.key == "terms"
	for k, item := range v.items {
		switch {
		case whole:
			kept.items = append(kept.items, item.only(nil))
		case v.kind == listValue && k < len(given.items):
			kept.items = append(kept.items, item.only(given.items[k]))
		case v.kind == listValue || given.get(item.key) != nil || item.key == "format_version":
			kept.items = append(kept.items, item.only(given.get(item.key)))
		}
	}
	return &kept
}

// table returns the table under a key, which it makes if need be.
func (v *value) table(key string) *value {
	if t := v.get(key); t != nil {
		return t
	}
	return v.put(key, &value{kind: tableValue, implied: true})
}

// entries returns the items of the list or table under a key, if there is one.
func (v *value) entries(key string) []*value {
	if list := v.get(key); list != nil {
		return list.items
	}
	return nil
}

// setEntries replaces the list under a key, or removes it if there are no items.
func (v *value) setEntries(key string, items []*value) {
	if len(items) == 0 {
		v.remove(key)
	} else {
		v.put(key, &value{kind: listValue, items: items})
	}
}

// remove deletes a table's entries. v may be nil.
func (v *value) remove(keys ...string) {
	if v != nil {
		v.items = slices.DeleteFunc(v.items, func(item *value) bool { return slices.Contains(keys, item.key) })
	}
}

// rename gives a table's entry another key, if there is such an entry.
func (v *value) rename(from, to string) {
	if item := v.get(from); item != nil {
		item.key = to
	}
}

// walk visits v and all that it holds.
func (v *value) walk(visit func(*value)) {
	visit(v)
	for _, item := range v.items {
		item.walk(visit)
	}
}

// standFilters returns the filters on the stands in a scenario, some of them nil.
func (v *value) standFilters() []*value {
	filters := []*value{v.get("forest").get("where"), v.get("forest").get("reserves")}
	for _, key := range tableLists {
		for _, entry := range v.entries(key) {
			filters = append(filters, entry.get("where"))
		}
	}
	for _, entry := range slices.Concat(v.get("neighbourhood").entries("recent_cut"), v.conditions()) {
		filters = append(filters, entry.get("where"))
	}
	return filters
}

// conditions returns those of a scenario's operations and outputs.
func (v *value) conditions() (conditions []*value) {
	for _, entry := range slices.Concat(v.entries("operation"), v.entries("output")) {
		entry.walk(func(item *value) {
			if item.key == "when" || item.key == "compulsory" {
				conditions = append(conditions, item.list()...)
			}
		})
	}
	return conditions
}

func textsOf(texts []string) *value {
	list := &value{kind: listValue}
	for _, text := range texts {
		list.items = append(list.items, textOf(text))
	}
	return list
}
