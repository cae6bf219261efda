package export

import (
	"context"
	"io"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// MaxTableRows keeps a table to some tens of gigabytes.
const MaxTableRows = 50_000_000

func tableHeader(p *instance.Problem) []byte {
	return csvout.Header(append([]string{"stand", "prescription"}, output.ValueNames(p.Catalogue.Layout())...)...)
}

// WriteTable writes every prescription of every stand, with its outputs per
// hectare in full precision, and returns their number.
func WriteTable(ctx context.Context, w io.Writer, p *instance.Problem) (int, error) {
	count, err := mip.Count(ctx, p, MaxTableRows)
	if err != nil {
		return 0, err
	}
	line := tableHeader(p)
	if _, err := w.Write(line); err != nil {
		return 0, err
	}
	return count, p.Prescriptions(ctx, func(stand int, name string, values []float64) error {
		line = csvout.Text(csvout.Text(line[:0], p.Forest.Stands[stand].ID), name)
		for _, value := range values {
			line = csvout.Exact(line, value)
		}
		_, err := w.Write(csvout.End(line))
		return err
	})
}
