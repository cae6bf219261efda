package table

import (
	"strings"
	"testing"
)

var spaced = Options{Expect: []string{"stand", "area_ha", "volume"}}

func TestSpaceSeparated(t *testing.T) {
	for name, text := range map[string]string{
		"single":         strings.ReplaceAll(clean, ",", " "),
		"aligned":        "Stands of 2024\n\n stand  area_ha   volume  \r\n   007     1.25     1234\r\n   São   12.345  56789.5 ",
		"quoted":         "\"stand\" \"area_ha\" \"volume\"\n\"007\" 1.25 1234\n\"São\"  12.345 56789.5\n",
		"decimal commas": "stand area_ha volume\n007 1,25 1234\nSão 12,345 56789,5\n",
		"only a title":   "stand area_ha volume\n" + clean,
	} {
		table, err := readString(text, spaced)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got, err := summary(table); got != cleanRead {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAGapAmongSpacesIsAFault(t *testing.T) {
	for _, row := range []string{"c  3\n", "c 3 \n", "São Pedro 1 2\n"} {
		if _, err := readString("stand area_ha volume\na 1 2\nb 1 2\n"+row, spaced); err == nil || !strings.Contains(err.Error(), "line 4") {
			t.Errorf("%q: got %v", row, err)
		}
	}
}

func TestShortenedColumnNames(t *testing.T) {
	table := &Table{Header: []string{"ELEVATION_"}}
	for limit, want := range map[int]int{0: -1, 10: 0} {
		table.NameLimit = limit
		if got, err := table.Column("elevation_m"); got != want || err != nil {
			t.Errorf("with a limit of %d: got %d, %v", limit, got, err)
		}
	}
}
