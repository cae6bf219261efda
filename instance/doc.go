// Package instance describes a forest and its planning problem: stands and
// borders, the prescriptions open to each stand, the objective and the
// constraints. It evaluates plans but does not make them, and touches no files.
package instance
