package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

// propose saves a proposal in a folder of its own and loads it.
func propose(t *testing.T, stands string) (*Proposal, *Scenario, error) {
	t.Helper()
	dir := t.TempDir()
	p, err := Propose(t.Context(), stands, ProposeOptions{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, "first.toml")
	if err := os.WriteFile(path, []byte(p.Text), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Load(t.Context(), path, Options{})
	return p, s, err
}

func TestProposeRecognisesColumns(t *testing.T) {
	const rows = "\na;2,5;31;19;120\nb;4;45;22;120\nc;1;;;120\n"
	for _, text := range []string{
		"StandID;Area (ha);Stand age;SI50;rotation_age" + rows,
		"Inventário\nTalhão;Área;Idade (anos);Índice de qualidade;Idade de corte" + rows,
		"Rodal;Superficie;Edad;Índice de sitio;Turno" + rows,
		"Wydzielenie;Powierzchnia;Wiek;Bonitacja;Wiek rębności" + rows,
		"Kuvio;Pinta-ala;Ikä;H50;Kiertoaika" + rows,
		"Parcelle;Surface;Âge;Indice de fertilité;Révolution" + rows,
		"Bestand;Fläche;Alter;Bonität;Umtrieb" + rows,
		"code;area;age;si;site\na;25000;31;19;2\nb;40000;45;22;3\n",
	} {
		_, s, err := propose(t, filepath.Join(folder(t, files{"my stands.csv": text}), "my stands.csv"))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		a := s.Problem.Forest.Stands[0]
		wantText(t, []any{ids(s), a.Area, a.Age, a.SiteIndex}, "[[a b] 2.5 31 19]")
	}
}

func TestProposeSaysWhatIsMissing(t *testing.T) {
	in := files{"a.csv": "stand,area,bonitacja,Species\n1,2,3,oak\n2,2,1,oak\n3,1,2,Pinus pinaster\n", "b.csv": "stand,area,age\n1,2,3\n1,2,old\n"}
	p, _, err := propose(t, filepath.Join(folder(t, in), "a.csv"))
	wantFault(t, err, `there is no column "age"`)
	for _, part := range []string{"MISSING: age", "MISSING: site_index", `# where = { Species = "Pinus pinaster" }`} {
		if !strings.Contains(p.Text, part) {
			t.Errorf("no %s in\n%s", part, p.Text)
		}
	}
	p, _, _ = propose(t, filepath.Join(folder(t, in), "b.csv"))
	if missing := strings.Join(p.Missing, "\n"); !strings.Contains(missing, `"old" is not a number`) {
		t.Errorf("missing: %s", missing)
	}
}

func TestProposeNeverTakesAnotherUnitForOurs(t *testing.T) {
	in := files{"a.csv": "stand,Area (km²),Idade (meses),site_index (ft),Slope %,Elev_ft,Perimeter km\n1,0.2,84,40,30,900,30\n2,0.3,96,38,20,800,40\n"}
	p, _, err := propose(t, filepath.Join(folder(t, in), "a.csv"))
	wantFault(t, err, `there is no column "age"`)
	if strings.Contains(p.Text, "\ncolumns =") {
		t.Errorf("a column is taken:\n%s", p.Text)
	}
	found := strings.Join(p.Found, "\n")
	for _, part := range []string{
		"area_ha = 100 in", "age = 0.0833333 in", "site_index = 0.3048 in", "elevation_m = 0.3048 in", "perimeter_m = 1000 in",
		`"Slope %" is not taken as slope_deg, since it is in per cent`,
	} {
		if !strings.Contains(found, part) {
			t.Errorf("no %s in\n%s", part, found)
		}
	}
}

func TestProposeOnReferenceMaps(t *testing.T) {
	for name, stands := range map[string]int{
		"tsa24/stands.shp": 190,
		"curanilahue/instance1_growth_attributes.shp": 859,
		"kluczbork/G_SUBAREA.shp":                     5797,
		"leiria-like/stands.geojson":                  393,
		"central-finland/Region.geojson":              0,
	} {
		p, s, err := propose(t, testenv.Case(t, name))
		if stands == 0 && (err == nil || !strings.HasPrefix(p.Missing[0], "age.")) || stands > 0 && (err != nil || len(ids(s)) != stands) {
			t.Errorf("%s: %v; missing %q", name, err, p.Missing)
		}
	}
}
