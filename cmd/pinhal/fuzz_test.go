package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"
	"time"
)

// fuzzedFiles each have a command that reads them.
var fuzzedFiles = []struct{ name, text, command string }{
	{"s.toml", "[forest]\nstands = 'stands.csv'\nreserves = { age = { min = 200 } }\n[horizon]\nperiods = 2\n[fire]\nlosses = true\n", "check s.toml plan.csv"},
	{"stands.csv", "stand,area_ha,age,site_index,cover\na,10,5,20,pine\nb,4,50,18,oak\n", "init stands.csv --out -"},
	{"plan.csv", "stand,prescription,share,after_fire_1\na,C-TC,1,NI\nb,CCP-NI,1,C\n", "check s.toml plan.csv"},
	{"locks.csv", "stand,period,force,forbid\na,1,,clearcut\nb,1,CCP,\n", "check s.toml plan.csv --set prescriptions.locks=locks.csv"},
	{"list.csv", "prescription\nC-TC\nCCP-NI\n", "export s.toml --out list.mps --set fire.losses=false --set prescriptions.catalogue=list.csv"},
	{"yields.csv", "site_index,age,volume,sawlog\n18,10,20,0\n18,60,300,200\n20,10,30,0\n20,60,350,260\n", "check own.toml own.csv"},
	{"own.toml", `[forest]
stands = "stands.csv"
[horizon]
periods = 2
[prescriptions]
catalogue = "none"
[growth]
yield_table = "yields.csv"
[[stratum]]
name = "oak"
where = { cover = "oak" }
[[stratum]]
name = "pine"
where = { cover = "pine" }
[[operation]]
name = "fell"
when = { age = { min = 5 } }
removes = 1
becomes = [{ stratum = "pine", share = 0.7 }, { stratum = "oak", share = 0.3 }]
[[output]]
name = "old"
of = "area"
when = { age = { min = 40 } }
`, "check own.toml own.csv"},
	{"own.csv", "stand,prescription,other_parts\na,NI-NI,\nb,fell-NI,2 oak: 2 fell\n", "check own.toml own.csv"},
	{"parts.csv", "stand,share,stratum,age,locked\na,0.75,pine,5,0\na,0.25,oak,30,10\n", "solve own.toml --set forest.parts=parts.csv"},
	{"more.csv", "stand,slope_deg\na,5\nb,12\n", "check s.toml plan.csv --set forest.attributes=more.csv"},
	{"burnt.csv", "stand,burnt\na,yes\nb,0\n", "advance s.toml plan.csv --burnt burnt.csv --out next --force"},
	{"fires.csv", "fire,stand,rate\nA,a,0.01\nA,b,0.01\n", "simulate s.toml plan.csv --runs 5 --fires fires.csv"},
	{"cdat.txt", "2 1\n1 3.5\n", "import cdat.txt xdat.txt --stand-columns ns,ha --area ha --columns v,c1...c2 --out j --force"},
	{"xdat.txt", "1 2 3\n4.0D1 5 6\n7,8,9\n", "import cdat.txt xdat.txt --stand-columns ns,ha --columns v,c1...c2 --out j --force"},
}

// FuzzFiles puts any text in place of one file. That is never a fault of pinhal's own.
func FuzzFiles(f *testing.F) {
	for k, file := range fuzzedFiles {
		f.Add(uint8(k), file.text)
	}
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		chosen := fuzzedFiles[int(which)%len(fuzzedFiles)]
		if strings.HasSuffix(chosen.name, ".toml") && strings.ContainsAny(text, `/\`) {
			t.Skip("could read outside the folder")
		}
		t.Chdir(t.TempDir())
		for _, file := range fuzzedFiles {
			must(t, os.WriteFile(file.name, []byte(file.text), 0o600))
		}
		must(t, os.WriteFile(chosen.name, []byte(text), 0o600))
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		var stdout strings.Builder
		code := run(ctx, rootCommand(), strings.Fields(chosen.command+" --json"), &stdout, io.Discard)
		if code == exitFault || text == chosen.text && code != exitDone || !json.Valid([]byte(stdout.String())) {
			t.Errorf("%s: exit code %d, and %s", chosen.command, code, &stdout)
		}
	})
}
