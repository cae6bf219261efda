// Package highs calls the HiGHS solver through its C API. The shared library is
// loaded on first use, so nothing here needs a C compiler, and a program that
// never asks for HiGHS runs without it.
package highs

import (
	"fmt"
	"os"
	"sync"
	"unsafe"
)

// EnvVar names the variable that points to the library or to its folder.
const EnvVar = "PINHAL_HIGHS"

// oldestMinor is the first 1.x release with every function of the api type.
const oldestMinor = 8

// An UnavailableError says why HiGHS cannot be used, and how to get it.
type UnavailableError struct {
	Reason string
}

func (e *UnavailableError) Error() string {
	return fmt.Sprintf("this needs the HiGHS library, but %s; install HiGHS 1.%d or later "+
		"(\"conda install -c conda-forge highs\", \"brew install highs\" or \"apt install libhighs-dev\"), "+
		"and set %s to the library or its folder if it is not found", e.Reason, oldestMinor, EnvVar)
}

func unavailable(format string, args ...any) error {
	return &UnavailableError{Reason: fmt.Sprintf(format, args...)}
}

// api holds the functions of highs_c_api.h that are used, with HighsInt as
// int32. None takes more than one argument on the stack of an Arm processor,
// where the platforms' calling conventions differ.
type api struct {
	create       func() uintptr
	destroy      func(h uintptr)
	versionMajor func() int32
	versionMinor func() int32
	versionPatch func() int32
	sizeofInt    func(h uintptr) int32

	readModel     func(h uintptr, path string) int32
	clearModel    func(h uintptr) int32
	clearSolver   func(h uintptr) int32
	zeroAllClocks func(h uintptr) int32
	run           func(h uintptr) int32
	resetWorkers  func(blocking int32)

	setBool   func(h uintptr, name string, value int32) int32
	setInt    func(h uintptr, name string, value int32) int32
	setDouble func(h uintptr, name string, value float64) int32
	setString func(h uintptr, name, value string) int32

	numCol         func(h uintptr) int32
	numRow         func(h uintptr) int32
	modelStatus    func(h uintptr) int32
	intInfo        func(h uintptr, name string, value *int32) int32
	int64Info      func(h uintptr, name string, value *int64) int32
	doubleInfo     func(h uintptr, name string, value *float64) int32
	solution       func(h uintptr, colValue, colDual, rowValue, rowDual *float64) int32
	setSolution    func(h uintptr, colValue, rowValue, colDual, rowDual *float64) int32
	objectiveValue func(h uintptr) float64

	addCols           func(h uintptr, n int32, cost, lower, upper *float64, entries int32, start, index *int32, value *float64) int32
	addRows           func(h uintptr, n int32, lower, upper *float64, entries int32, start, index *int32, value *float64) int32
	deleteCols        func(h uintptr, mask *int32) int32
	deleteRows        func(h uintptr, mask *int32) int32
	changeSense       func(h uintptr, sense int32) int32
	changeOffset      func(h uintptr, offset float64) int32
	changeCosts       func(h uintptr, n int32, set *int32, cost *float64) int32
	changeColBounds   func(h uintptr, n int32, set *int32, lower, upper *float64) int32
	changeRowBounds   func(h uintptr, row int32, lower, upper float64) int32
	changeIntegrality func(h uintptr, n int32, set, integrality *int32) int32

	setCallback   func(h, callback, data uintptr) int32
	startCallback func(h uintptr, kind int32) int32
	callbackItem  func(out unsafe.Pointer, name string) unsafe.Pointer
}

// A symbol pairs a function's C name with a pointer to its field in an api.
type symbol struct {
	name     string
	function any
}

// identity lists the functions that tell whether the rest can be called.
func (a *api) identity() []symbol {
	return []symbol{
		{"Highs_create", &a.create},
		{"Highs_destroy", &a.destroy},
		{"Highs_versionMajor", &a.versionMajor},
		{"Highs_versionMinor", &a.versionMinor},
		{"Highs_versionPatch", &a.versionPatch},
	}
}

func (a *api) rest() []symbol {
	return []symbol{
		{"Highs_readModel", &a.readModel},
		{"Highs_clearModel", &a.clearModel},
		{"Highs_clearSolver", &a.clearSolver},
		{"Highs_zeroAllClocks", &a.zeroAllClocks},
		{"Highs_run", &a.run},
		{"Highs_resetGlobalScheduler", &a.resetWorkers},
		{"Highs_setBoolOptionValue", &a.setBool},
		{"Highs_setIntOptionValue", &a.setInt},
		{"Highs_setDoubleOptionValue", &a.setDouble},
		{"Highs_setStringOptionValue", &a.setString},
		{"Highs_getNumCol", &a.numCol},
		{"Highs_getNumRow", &a.numRow},
		{"Highs_getModelStatus", &a.modelStatus},
		{"Highs_getIntInfoValue", &a.intInfo},
		{"Highs_getInt64InfoValue", &a.int64Info},
		{"Highs_getDoubleInfoValue", &a.doubleInfo},
		{"Highs_getSolution", &a.solution},
		{"Highs_setSolution", &a.setSolution},
		{"Highs_getObjectiveValue", &a.objectiveValue},
		{"Highs_addCols", &a.addCols},
		{"Highs_addRows", &a.addRows},
		{"Highs_deleteColsByMask", &a.deleteCols},
		{"Highs_deleteRowsByMask", &a.deleteRows},
		{"Highs_changeObjectiveSense", &a.changeSense},
		{"Highs_changeObjectiveOffset", &a.changeOffset},
		{"Highs_changeColsCostBySet", &a.changeCosts},
		{"Highs_changeColsBoundsBySet", &a.changeColBounds},
		{"Highs_changeRowBounds", &a.changeRowBounds},
		{"Highs_changeColsIntegralityBySet", &a.changeIntegrality},
		{"Highs_setCallback", &a.setCallback},
		{"Highs_startCallback", &a.startCallback},
		{"Highs_getCallbackDataOutItem", &a.callbackItem},
	}
}

// A Library is a loaded copy of HiGHS.
type Library struct {
	Path    string
	Version string // such as "1.15.1"

	api api
}

var loaded struct {
	sync.Mutex
	library *Library
}

// Load finds and loads HiGHS, or returns the copy that it loaded before. Its
// error is an *UnavailableError.
func Load() (*Library, error) {
	loaded.Lock()
	defer loaded.Unlock()
	if loaded.library != nil {
		return loaded.library, nil
	}
	var err error
	loaded.library, err = find(os.Getenv(EnvVar))
	return loaded.library, err
}

// bind fills in a Library from the functions that lookUp finds.
func bind(path string, lookUp func(symbol) bool) (*Library, error) {
	l := &Library{Path: path}
	a := &l.api
	for _, s := range a.identity() {
		if !lookUp(s) {
			return nil, unavailable("%s is too old or is not HiGHS: it lacks %s", path, s.name)
		}
	}
	major, minor := a.versionMajor(), a.versionMinor()
	l.Version = fmt.Sprintf("%d.%d.%d", major, minor, a.versionPatch())
	if major < 1 || major == 1 && minor < oldestMinor {
		return nil, unavailable("%s is version %s, which is too old", path, l.Version)
	}
	for _, s := range append(a.rest(), symbol{"Highs_getSizeofHighsInt", &a.sizeofInt}) {
		if !lookUp(s) {
			return nil, unavailable("%s (version %s) lacks %s", path, l.Version, s.name)
		}
	}
	h := a.create()
	defer a.destroy(h)
	if size := a.sizeofInt(h); size != 4 {
		return nil, unavailable("%s was built with a %d-bit HighsInt (HIGHSINT64), and only 32 bits are supported", path, 8*size)
	}
	return l, nil
}
