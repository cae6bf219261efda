package pinhal

import (
	"context"
	"errors"
)

func (s *solver) solveWhole(ctx context.Context) error { return errors.New("pinhal: the whole model has not landed") }
