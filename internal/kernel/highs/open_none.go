//go:build nohighs || !(linux || darwin || windows) || !(amd64 || arm64)

package highs

func supported() error {
	return unavailable("this build cannot load libraries: it was made with -tags nohighs, " +
		"or for a system other than Linux, macOS or Windows on amd64 or arm64")
}

func open(string) (*Library, error) { return nil, supported() }

func callbackAddress() uintptr { return 0 }
