package instance

import "slices"

// Stocks returns the outputs that are known to measure what stands in each period, and not
// what is done in it. Their sum over the periods means little.
func (p *Problem) Stocks() []string {
	names := []string{StandingVolume}
	own, ok := p.Catalogue.(*Silviculture)
	if !ok {
		return names
	}
	outputs := own.outputs()
	for known := 0; known < len(names); { // one may be made of a later one
		known = len(names)
		for _, o := range outputs {
			if !slices.Contains(names, o.Name) && !slices.ContainsFunc(o.Terms, func(t OutputTerm) bool {
				return t.Output != "" && !slices.Contains(names, t.Output) || t.Output == "" && (t.At == Removed || len(t.Operations) > 0)
			}) {
				names = append(names, o.Name)
			}
		}
	}
	return names
}
