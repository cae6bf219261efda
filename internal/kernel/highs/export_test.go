package highs

// Find is find, which does not remember the library.
var Find = find

// Unsettle makes the solver's next runs end with the status Unknown, and
// returns a count of the times that its basis is cleared.
func (s *Solver) Unsettle(runs int) (cleared *int) {
	genuine, fake := s.api, *s.api
	cleared = new(int)
	fake.modelStatus = func(h uintptr) int32 {
		if runs > 0 {
			runs--
			return modelUnknown
		}
		return genuine.modelStatus(h)
	}
	fake.clearSolver = func(h uintptr) int32 {
		*cleared++
		return genuine.clearSolver(h)
	}
	s.api = &fake
	return cleared
}

// Stall keeps the solver's runs from returning until release is closed.
func (s *Solver) Stall(release <-chan struct{}) {
	genuine, fake := s.api, *s.api
	fake.run = func(h uintptr) int32 {
		status := genuine.run(h)
		<-release
		return status
	}
	s.api = &fake
}

// BindFake binds a library that has the given version and size of HighsInt, and
// every function but lacking.
func BindFake(minor, intSize int32, lacking string) error {
	_, err := bind("libfake", func(s symbol) bool {
		switch f := s.function.(type) {
		case *func() uintptr:
			*f = func() uintptr { return 1 }
		case *func(uintptr):
			*f = func(uintptr) {}
		case *func(uintptr) int32:
			*f = func(uintptr) int32 { return intSize }
		case *func() int32:
			*f = func() int32 { return map[string]int32{"Highs_versionMajor": 1, "Highs_versionMinor": minor}[s.name] }
		}
		return s.name != lacking
	})
	return err
}
