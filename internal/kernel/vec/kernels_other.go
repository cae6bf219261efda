//go:build !amd64 || purego

package vec

const vectors = false

func expVector(x []float64)                                    { expPortable(x) }
func logVector(x []float64)                                    { logPortable(x) }
func scaleVector(dst []float64, a float64, x []float64)        { scalePortable(dst, a, x) }
func addScaledVector(dst, y []float64, a float64, x []float64) { addScaledPortable(dst, y, a, x) }
func mulVector(dst, x, y []float64)                            { mulPortable(dst, x, y) }
func bothVector(dst, x, y []float64)                           { bothPortable(dst, x, y) }
func surviveVector(kept, spared, x, y, loss []float64)         { survivePortable(kept, spared, x, y, loss) }
