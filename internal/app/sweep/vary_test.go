package sweep

import (
	"slices"
	"strings"
	"testing"
)

func TestParseAxis(t *testing.T) {
	for text, want := range map[string][]string{ // the key, then the values
		`a.b = 1, 2 ,3`:                   {"a.b", "1", "2", "3"},
		`a=[1,2],[[3,4],5]`:               {"a", "[1,2]", "[[3,4],5]"},
		`a={b="},",c=[1,2]},x`:            {"a", `{b="},",c=[1,2]}`, "x"},
		`a="x,\",y", 'c:\,',z`:            {"a", `"x,\",y"`, `'c:\,'`, "z"},
		`a=o'neill.csv,d'arcy.csv`:        {"a", "o'neill.csv", "d'arcy.csv"},
		"a=x,\u00a0'y,z'":                 {"a", "x", "'y,z'"},
		`a=,b=c`:                          {"a", "", "b=c"},
		`constraint."x=1, y".min=1,2`:     {`constraint."x=1, y".min`, "1", "2"},
		`constraint.owner's share.min=1,`: {"constraint.owner's share.min", "1", ""},
		`a`:                               nil,
		`a=`:                              nil,
		`=1`:                              nil,
		`a=[1,2`:                          nil,
		`a="1,2\`:                         nil,
	} {
		a, err := ParseAxis(text)
		if got := append([]string{a.Key}, a.Values...); (err != nil) != (want == nil) || err == nil && !slices.Equal(got, want) {
			t.Errorf("%s gives %q, %v", text, got, err)
		}
	}
}

func TestShareCores(t *testing.T) {
	for given, want := range map[[3]int][2]int{ // tasks, jobs, threads
		{100, 0, 0}: {8, 1}, {2, 0, 0}: {2, 4}, {100, 0, 3}: {2, 3}, {100, 2, 0}: {2, 4}, {100, 0, 16}: {1, 16}, {100, 12, 0}: {12, 1},
	} {
		if jobs, threads := shareCores(8, given[0], given[1], given[2]); [2]int{jobs, threads} != want {
			t.Errorf("%v gives %d jobs of %d threads", given, jobs, threads)
		}
	}
}

// FuzzParseAxis requires the values of an axis to be read again as they were.
func FuzzParseAxis(f *testing.F) {
	f.Add(`targets.flow=0.1,{ down = 0, up = inf },[1,2],"a,b",`)
	f.Add(`stratum."a=b".prices.wood='x,',2`)
	f.Fuzz(func(t *testing.T, text string) {
		axis, err := ParseAxis(text)
		if err != nil {
			return
		}
		again, err := ParseAxis(axis.Key + "=" + strings.Join(axis.Values, ","))
		if err != nil || again.Key != axis.Key || !slices.Equal(again.Values, axis.Values) {
			t.Errorf("%q became %q, %v", axis, again, err)
		}
	})
}
