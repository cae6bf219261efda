package keep

import (
	"context"
	"slices"
)

// This file narrows a large forest's menu under rules on openings. The shadow prices know nothing of
// those, so most of what they favour is blocked by a neighbour. And a stand that must change makes
// its neighbours move their clearcuts, and they theirs: one change at a time seldom finds such a
// chain, but the best plan has it.

// blocked is how many times more is listed, for the narrowed menu to have enough.
const blocked = 2

func (s *Search) narrows() bool { return s.geo != nil && s.plenty() && !s.problem.Previous.Priced() }

// reduceAmongOpenings seeks the fewest changes with the chain held as it is in the best plan, and
// then with the chain free to shorten.
func (s *Search) reduceAmongOpenings(ctx context.Context, floor float64) error {
	whole, room := s.menu, s.roomOfBest(floor)
	chain, moved := s.chain()
	if s.narrow(chain, true, room); len(s.movable) > 0 {
		if err := s.reduceChanges(ctx, floor, attempts); err != nil {
			return err
		}
	}
	if !moved {
		return nil
	}
	s.menu = whole
	s.narrow(chain, false, room)
	return s.reduceChanges(ctx, floor, 1)
}

// chain marks the stands that must change, and those whose openings the best plan moves, as far as
// they reach from one neighbour to the next. It reports whether there are any of the latter.
func (s *Search) chain() (in []bool, moved bool) {
	in = make([]bool, len(s.options))
	var queue []int32
	for i, options := range s.options {
		if in[i] = options[0].changed; in[i] {
			queue = append(queue, int32(i))
		}
	}
	for k := 0; k < len(queue); k++ {
		for _, j := range s.geo.Neighbours(queue[k]) {
			if !in[j] && !slices.Equal(s.options[j][s.taken(int(j))].open, s.options[j][0].open) {
				in[j], queue, moved = true, append(queue, j), true
			}
		}
	}
	return in, moved
}

// narrow keeps the best plan's options, the first ones, and those that fit beside the chain and
// spend little of the room. A chain that is held keeps only the best plan's, and else all.
func (s *Search) narrow(chain []bool, held bool, room float64) {
	start := make([]*option, len(chain))
	for i, options := range s.options {
		if start[i] = &options[0]; chain[i] {
			start[i] = &options[s.taken(i)]
		}
	}
	kept := make([][]option, len(chain))
	for i, options := range s.options {
		from, taken := start[i], s.taken(i)
		kept[i] = []option{*from}
		for k := range options {
			o := &options[k]
			keep := s.loss(o)-s.loss(from) <= room/4
			if chain[i] {
				keep = !held
			} else {
				keep = k == taken || keep && s.fitsAmong(o, func(j int32) *option { return start[j] })
			}
			if keep && o != from {
				kept[i] = append(kept[i], *o)
			}
		}
	}
	s.options, s.span = kept, room
	s.makeColumns()
}

// loss returns what an option loses against its stand's first, at the menu's prices.
func (s *Search) loss(o *option) (loss float64) {
	for n, r := range o.column.Rows {
		loss += s.prices[r] * o.column.Entries[n]
	}
	return loss
}

// roomOfBest returns how much more than the best plan another may lose.
func (s *Search) roomOfBest(floor float64) (room float64) {
	m := &model{Search: s}
	m.setLimits(floor)
	for r, price := range s.prices {
		if price != 0 {
			room += max(price*m.limits[r].Min, price*m.limits[r].Max)
		}
	}
	for i, options := range s.options {
		room -= s.loss(&options[s.taken(i)])
	}
	return max(room, 0)
}
