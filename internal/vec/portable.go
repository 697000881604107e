package vec

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 { return dotGo(x, y) }

// AddScaled adds a·x to dst.
func AddScaled(dst []float64, a float64, x []float64) { addScaledGo(dst, a, x) }

// Mul sets dst[i] = x[i]·y[i].
func Mul(dst, x, y []float64) { mulGo(dst, x, y) }

// Recur takes one step of a three-term recurrence: dst = ((x − a)·cur − b·prev)·c. dst may be prev.
func Recur(dst, x, cur, prev []float64, a, b, c float64) { recurGo(dst, x, cur, prev, a, b, c) }

// Exp sets dst[i] = exp(x[i]) and returns their sum. Arguments below −300 give 0, and those above 300 count as 300.
func Exp(dst, x []float64) float64 { return expGo(dst, x) }
