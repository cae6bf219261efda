//go:build !nohighs && (linux || darwin) && (amd64 || arm64)

package highs

import "github.com/ebitengine/purego"

func openHandle(path string) (uintptr, error) {
	return purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func addressOf(handle uintptr, name string) (uintptr, error) {
	return purego.Dlsym(handle, name)
}
