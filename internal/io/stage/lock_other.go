//go:build !linux && !darwin

package stage

import "errors"

func tryLock(string) (release func(), err error) { return func() {}, errors.ErrUnsupported }
