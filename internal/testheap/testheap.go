// Package testheap spaces out garbage collection in the tests that import it. Those that make much garbage and
// keep only a few megabytes spend a quarter of their time collecting at Go's usual pace.
package testheap

import "runtime/debug"

func init() { debug.SetGCPercent(400) }
