package scenario

import (
	"slices"
	"strings"
	"testing"
)

const coppiceScenario = `forest.stands = "coppice.csv"
horizon.periods = 2
fire.enabled = false
prescriptions.catalogue = "none"
growth.yield_table = "curve.csv"
[[stratum]]
name = "oak"
[[operation]]
name = "convert"
when = { age.min = 25 }
removes = 1
becomes = [{ stratum = "oak", share = 0.7 }, { share = 0.3 }]
[[output]]
name = "sawlog"
price = 3
[[output]]
name = "twice"
sum = { sawlog = 2 }
`

// coppice returns a small scenario with operations of its own, with each pair of texts replaced.
func coppice(pairs ...string) files {
	return files{
		"scenario.toml": strings.NewReplacer(pairs...).Replace(coppiceScenario),
		"coppice.csv":   "stand,area_ha,age,slope_deg\na,2,20,5\n",
		"curve.csv":     "age,volume,Sawlog\n50,200,100\n",
	}
}

func TestFaultsInDefinitionsHaveTheirLines(t *testing.T) {
	for _, c := range [][3]string{
		{`stratum = "oak"`, `stratum = "oka"`, `line 12: operation.becomes.stratum names the unknown stratum "oka"`},
		{"0.3", "0.2", "line 12: operation.becomes has shares that add up to 0.9"},
		{"age.min = 25", "slope_deg.max = 9", `line 8: operation "convert" names "slope_deg", which is no column of a yield table; a stand column goes in where`},
		{"removes = 1", "where.age = 20", "line 11: operation.where belongs in a condition"},
		{"sawlog = 2", "twice = 2", `line 16: output "twice" is a part of its own sum`},
		{`name = "convert"`, `name = "NI"` + "\nwhen.age.max = 9\n[[operation]]\nname = 'convert'\ntimes = 1\nstratum = 'oak'", "line 8: stand a is left with no operation"},
	} {
		s, err := try(t, coppice(c[0], c[1]))
		if err == nil {
			_, err = s.Problem.CountPrescriptions(t.Context())
		}
		wantFault(t, err, "scenario.toml, "+c[2])
	}
}

func TestOutputsMatchInAnyLetterCase(t *testing.T) {
	whole := []string{`, share = 0.7 }, { share = 0.3`, ""}
	if outcomeOf(t, load(t, coppice(whole...)), nil) != outcomeOf(t, load(t, coppice(append(whole, "sawlog", "SawLog")...)), nil) {
		t.Error("the spelling changes the outcome")
	}
}

func TestListOfOwnOperationsDropsThePapers(t *testing.T) {
	s := load(t, coppice(`"none"`, `["NI-convert"]`))
	if names := s.Problem.OperationNames(); !slices.Equal(names, []string{"NI", "convert"}) {
		t.Errorf("the operations are %v", names)
	}
}
