// Package heap makes the first 16 MB of a short process cheap. Under a hypervisor, a fault on a small
// page can take 10 µs and the first collection 4 ms: together a quarter of a run of 60 ms. It changes
// no result, and is for programs, not libraries.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
)

// Prepare asks for huge pages where the system has them, and puts off the first collection.
func Prepare() {
	adviseHugePages()
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(400)
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
	}
}
