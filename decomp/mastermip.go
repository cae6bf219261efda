package decomp

import "github.com/pinhal/pinhal/decomp/internal/core"

func (s *singles) solvesIntegers() bool { return false }

func (s *schedule) addMasterMIP(x *relaxation, root *core.Root) {}
