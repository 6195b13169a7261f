package daemon

import "runtime/debug"

// Version returns the tag or the commit that the program was built from, as Go recorded it.
func Version() string {
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
