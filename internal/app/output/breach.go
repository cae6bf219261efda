package output

import (
	"fmt"
	"io"

	"github.com/pinhal/pinhal/instance"
)

// A Breach is a place where a plan breaks a spatial rule.
type Breach struct {
	Rule    string   `json:"rule"`
	Period  Number   `json:"period"` // from 1
	Stands  []string `json:"stands"`
	Message string   `json:"message"`
}

func newBreaches(f *instance.Forest, found []instance.Breach) []Breach {
	breaches := []Breach{}
	for _, b := range found {
		out := Breach{Rule: b.Rule, Period: none(), Message: b.Message}
		if b.Period >= 0 {
			out.Period = Number(b.Period + 1)
		}
		for _, i := range b.Stands {
			out.Stands = append(out.Stands, f.Stands[i].ID)
		}
		breaches = append(breaches, out)
	}
	return breaches
}

func printBreaches(w io.Writer, breaches []Breach) {
	var messages []string
	for _, b := range breaches[:min(len(breaches), rowsShown)] {
		messages = append(messages, b.Message)
	}
	PrintList(w, "Spatial rules that are broken", messages)
	if more := len(breaches) - rowsShown; more > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", more)
	}
}
