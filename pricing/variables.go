package pricing

// A Term is a multiple of one variable of one subproblem. Cuts and lazy rows are sums
// of terms, and their prices reach a [Charger] as charges on those variables.
//
// Unless the Pricer is a [Mapper], a subproblem's variables are its choices: each is 1
// in the solutions that make it, and 0 in the others.
type Term struct {
	Subproblem, Variable int32
	Factor               float64
}

// A Mapper is a Pricer whose subproblems have variables other than their choices,
// numbered from 0. The slice that it hands to its [Charges] has an element for each, to
// which they add what one unit of that variable gains.
type Mapper interface {
	Charger

	// Variables sets values[v] to the value of variable v in a solution of subproblem
	// i. values is all zeros on entry, and may end before the last variable.
	Variables(i int, choices []int32, values []float64)
}
