package main

import "runtime/debug"

// release is set by the linker when a release is built.
var release string

// version returns the release, or else what Go recorded of the source that was built.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
