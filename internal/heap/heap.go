// Package heap tunes the memory of a process that makes much garbage and keeps little. Under a
// hypervisor, a fault on a small page can take 10 µs and the first collection 4 ms: together a quarter
// of a run of 60 ms. It changes no result, and is for programs, not libraries.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// small is the live heap up to which collections are spaced out. A larger one gets Go's usual pace.
const small = 16 << 20

// Prepare asks for the first 16 MB in huge pages where the system has them, and collects less often
// while the heap is small, unless GOGC is set.
func Prepare() {
	adviseHugePages()
	if os.Getenv("GOGC") == "" {
		pace(0)
	}
}

// pace sets the collector's pace, and sets it again after the next collection.
func pace(live uint64) {
	if live <= small {
		debug.SetGCPercent(400)
	} else {
		debug.SetGCPercent(100)
	}
	runtime.AddCleanup(new([64]byte), func(sample []metrics.Sample) {
		metrics.Read(sample)
		pace(sample[0].Value.Uint64())
	}, []metrics.Sample{{Name: "/gc/heap/live:bytes"}})
}
