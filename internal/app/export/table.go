package export

import (
	"context"
	"errors"
	"io"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

func tableHeader(p *instance.Problem) []byte {
	return csvout.Header(append([]string{"stand", "prescription"}, output.ValueNames(p.Catalogue.Layout())...)...)
}

// WriteTable writes every prescription of every stand, with its outputs per
// hectare in full precision, and returns their number.
func WriteTable(ctx context.Context, w io.Writer, p *instance.Problem) (int, error) {
	count, err := mip.Count(ctx, p, instance.MaxTableRows)
	if err != nil {
		return 0, err
	}
	line := tableHeader(p)
	if _, err := w.Write(line); err != nil {
		return 0, err
	}
	return count, p.Prescriptions(ctx, func(stand int, name string, values []float64) error {
		line = appendRow(line[:0], p, stand, name, values)
		_, err := w.Write(line)
		return err
	})
}

func appendRow(line []byte, p *instance.Problem, stand int, name string, values []float64) []byte {
	line = csvout.Text(csvout.Text(line, p.Forest.Stands[stand].ID), name)
	for _, value := range values {
		line = csvout.Exact(line, value)
	}
	return csvout.End(line)
}

// sampled is the number of rows or columns from which a file's size is estimated.
const sampled = 5000

// tableSize estimates the bytes of p's table from its first rows.
func tableSize(ctx context.Context, p *instance.Problem) (float64, error) {
	count, err := mip.Count(ctx, p, instance.MaxTableRows)
	if err != nil {
		return 0, err
	}
	var text []byte
	rows := 0
	err = p.Prescriptions(ctx, func(stand int, name string, values []float64) error {
		if text, rows = appendRow(text, p, stand, name, values), rows+1; rows == sampled {
			return io.EOF
		}
		return nil
	})
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return float64(len(tableHeader(p))) + float64(len(text))*float64(count)/float64(rows), err
}
