package worklist

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

func writeWorkbook(ctx context.Context, w io.Writer, sheets []sheet) error {
	if rows := sheets[0].rows; rows >= excelize.TotalRows {
		return fault.Fault{Cause: fmt.Sprintf("the list has %s, and a workbook holds about a million", output.Count(rows, "row")), Remedy: "write it to a .csv file"}
	}
	f := excelize.NewFile()
	defer f.Close()
	if err := f.SetSheetName(f.GetSheetName(0), sheets[0].name); err != nil {
		return err
	}
	for k, s := range sheets {
		if k > 0 {
			s.name = sheetName(s.name, f.GetSheetList())
		}
		if _, err := f.NewSheet(s.name); err != nil {
			return err
		}
		if err := writeSheet(ctx, f, s); err != nil {
			return err
		}
	}
	return f.Write(w)
}

// sheetName makes a name that spreadsheets accept, and that is not taken.
func sheetName(wish string, taken []string) string {
	const longest = 26 // of 31, which leaves room for a number
	name := strings.Map(func(r rune) rune {
		if r < ' ' || r > 0xffff || strings.ContainsRune(`:\/?*[]'`, r) {
			return '_'
		}
		return r
	}, wish)
	base := fmt.Sprintf("%.*s", longest, name)
	name = base
	for n := 2; slices.ContainsFunc(taken, func(other string) bool { return strings.EqualFold(other, name) }); n++ {
		name = fmt.Sprint(base, " ", n)
	}
	return name
}

// A look is a cell's style.
type look struct {
	format        format
	bold, wrapped bool
}

func writeSheet(ctx context.Context, f *excelize.File, s sheet) error {
	styles := map[look]int{}
	put := func(c cell, l look) (excelize.Cell, error) {
		styled := excelize.Cell{Value: c.number}
		if c.isText() {
			styled.Value, l.format = c.text, "@" // so that it stays text when it is edited
			if c.text == "" {
				return excelize.Cell{}, nil
			}
		}
		var err error
		if styles[l] == 0 {
			styles[l], err = f.NewStyle(&excelize.Style{
				CustomNumFmt: new(string(l.format)), Font: &excelize.Font{Bold: l.bold}, Alignment: &excelize.Alignment{WrapText: l.wrapped},
			})
		}
		styled.StyleID = styles[l]
		return styled, err
	}
	stream, err := openSheet(f, s)
	if err != nil {
		return err
	}
	var cells []cell
	for _, h := range s.headings {
		cells = append(cells, text(h.name))
	}
	values := make([]any, len(cells))
	for k := 0; k <= s.rows; k++ {
		if k > 0 {
			cells = s.row(cells[:0], k-1)
		}
		for col, c := range cells {
			if values[col], err = put(c, look{s.headings[col].format, k == 0 || s.totalled && k == s.rows, len(cells) == 1}); err != nil {
				return err
			}
		}
		if err := cmp.Or(stream.SetRow(fmt.Sprint("A", k+1), values), ctx.Err()); err != nil {
			return err
		}
	}
	return stream.Flush()
}

// openSheet starts a sheet with a header that stays in sight, columns that fit, and for the jobs a filter.
func openSheet(f *excelize.File, s sheet) (*excelize.StreamWriter, error) {
	const sampled, numberWidth, widest, margin = 1000, 10, 110, 3
	if corner, err := excelize.CoordinatesToCellName(len(s.headings), s.rows+1); err != nil {
		return nil, err
	} else if !s.totalled && len(s.headings) > 1 {
		if err := f.AutoFilter(s.name, "A1:"+corner, nil); err != nil {
			return nil, err
		}
	}
	stream, err := f.NewStreamWriter(s.name)
	if err != nil {
		return nil, err
	}
	widths := make([]int, len(s.headings))
	for col, h := range s.headings {
		if widths[col] = utf8.RuneCountInString(h.name); h.format != plain {
			widths[col] = max(widths[col], numberWidth)
		}
	}
	for k := 0; k < s.rows; k += 1 + s.rows/sampled {
		for col, c := range s.row(nil, k) {
			if s.headings[col].format == plain && !c.isText() {
				c.text = fmt.Sprintf("%.10g", c.number)
			}
			widths[col] = max(widths[col], utf8.RuneCountInString(c.text))
		}
	}
	for col, width := range slices.Backward(widths) { // the library puts each before the last
		if err := stream.SetColWidth(col+1, col+1, float64(min(width, widest)+margin)); err != nil {
			return nil, err
		}
	}
	return stream, stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
}
