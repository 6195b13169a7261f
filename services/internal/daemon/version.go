package daemon

import "runtime/debug"

// release is set by the linker in release builds.
var release string

// Version returns the tag or the commit that the program was built from.
func Version() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
