//go:build !amd64 || noasm

package csvout

func roundedRun(line []byte, values []float64) (longer []byte, rest []float64) { return line, values }
