#!/bin/sh
# Installs what the cross-checks and the linter need, unless it is already there.
#
#   scripts/install-tools.sh [highs] [solvers] [gdal] [chromium] [python] [r] [slurm] [lint]
#
# Conda packages come from conda-forge alone and go into .tools. apt is used only
# by root, or under CI=true where sudo needs no password. A tool that cannot be
# had is reported with the tests that it costs; under CI=true that is a failure.
set -eu

LINT_VERSION=2.12.2

cd "$(dirname "$0")/.."
tools=$PWD/.tools
PATH=$tools/bin:$PATH

have() { command -v "$1" >/dev/null 2>&1; }
say() { printf '%s\n' "$*" >&2; }

# from_conda NAME PACKAGE PROGRAM... makes .tools/NAME and links its programs.
from_conda() {
	name=$1 package=$2
	shift 2
	for manager in micromamba mamba conda; do
		have "$manager" || continue
		say "Installing $package into .tools/$name with $manager"
		mkdir -p "$tools/bin"
		rm -rf "${tools:?}/$name"
		"$manager" create --quiet --yes --prefix "$tools/$name" \
			--override-channels --channel conda-forge "$package" >&2 || continue
		for program; do
			ln -sf "../$name/bin/$program" "$tools/bin/$program"
		done
		return 0
	done
	return 1
}

from_brew() {
	have brew || return 1
	say "Installing $1 with brew"
	brew install "$1" >&2
}

# can_apt PACKAGE... sets as_root, or says how to install them.
can_apt() {
	have apt-get || return 1
	if [ "$(id -u)" = 0 ]; then
		as_root=
	elif [ "${CI:-}" = true ] && sudo -n true 2>/dev/null; then
		as_root="sudo -n"
	else
		say "Not running sudo. To install it yourself: sudo apt-get install $*"
		return 1
	fi
}

from_apt() {
	can_apt "$@" || return 1
	say "Installing $* with apt"
	[ -n "${updated:-}" ] || $as_root apt-get -qq update >&2 || true
	updated=yes
	$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 install -y --no-install-recommends "$@" >/dev/null
}

has_highs() { have highs; }
get_highs() {
	if from_conda highs highs highs; then
		ln -sfn highs/lib "$tools/lib"
	else
		from_brew highs || from_apt highs libhighs-dev
	fi
}

has_solvers() { have cbc && have glpsol; }
get_solvers() { from_apt coinor-cbc glpk-utils || { from_conda cbc coin-or-cbc cbc && from_conda glpk glpk glpsol; }; }

gdal_programs="ogrinfo ogr2ogr gdaldem gdal_create gdal_rasterize gdal_translate gdalwarp gdaltransform gdalsrsinfo"
has_gdal() { for program in $gdal_programs; do have "$program" || return 1; done; }
get_gdal() { from_apt gdal-bin || from_conda gdal libgdal-core $gdal_programs; }

has_chromium() { have chromium; }
get_chromium() { from_apt chromium fonts-liberation; }

# Debian's packages are for its own Python, which need not be the first on PATH.
has_python() {
	for python in python3 /usr/bin/python3; do
		"$python" -c 'import geopandas, matplotlib' 2>/dev/null && return
	done
	return 1
}
get_python() { from_apt python3-geopandas python3-matplotlib; }

has_r() { have Rscript && Rscript -e 'quit(status = !all(nzchar(sapply(c("sf", "jsonlite"), function(p) system.file(package = p)))))'; }
get_r() { from_apt r-cran-sf r-cran-jsonlite; }

has_slurm() (
	PATH=$PATH:/usr/sbin
	have sbatch && have slurmctld && have slurmd && have munged
)

# The test starts daemons of its own, so Debian's must start neither now nor at
# boot. A service that the machine had already is left as it is.
get_slurm() (
	can_apt slurm-wlm munge || exit 1
	PATH=$PATH:/usr/sbin new= policy=/usr/sbin/policy-rc.d
	have munged || new=munge
	have slurmctld || new="$new slurmctld"
	have slurmd || new="$new slurmd"
	if [ ! -e $policy ] && [ ! -L $policy ]; then
		trap '$as_root rm -f $policy' EXIT
		trap 'exit 1' HUP INT TERM
		printf '#!/bin/sh\nexit 101\n' | $as_root tee $policy >/dev/null
		$as_root chmod 755 $policy
	fi
	from_apt slurm-wlm munge || exit 1
	for service in $new; do
		if [ -d /run/systemd/system ]; then
			$as_root systemctl disable --now "$service" >&2
		else
			$as_root update-rc.d "$service" disable >&2
			$as_root invoke-rc.d --quiet "$service" stop >&2
		fi
	done
)

# The folder's name records the version, which conda-forge's build does not report.
has_lint() { [ -x "$tools/lint-$LINT_VERSION/bin/golangci-lint" ]; }
get_lint() {
	from_conda "lint-$LINT_VERSION" "golangci-lint=$LINT_VERSION" golangci-lint && return
	GOBIN=$tools/lint-$LINT_VERSION/bin go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$LINT_VERSION" &&
		mkdir -p "$tools/bin" && ln -sf "../lint-$LINT_VERSION/bin/golangci-lint" "$tools/bin/golangci-lint"
}

[ $# -gt 0 ] || set -- highs solvers gdal chromium python r
failed=0
for tool; do
	case $tool in
	highs) cost="the tests of the HiGHS binding, the HiGHS master, the whole MIP and the exported models" ;;
	solvers) cost="the test that CBC and GLPK read the exported models" ;;
	gdal) cost="the tests that compare maps, terrain and GeoPackages with GDAL" ;;
	chromium) cost="the tests that open the report in a browser" ;;
	python) cost="the test of the manual's Python" ;;
	r) cost="the test of the manual's R" ;;
	slurm) cost="the test of sweeps on a real Slurm" ;;
	lint) cost= ;;
	*)
		say "Unknown tool $tool: choose from highs, solvers, gdal, chromium, python, r, slurm and lint."
		exit 2
		;;
	esac
	if "has_$tool" || { "get_$tool" && hash -r && "has_$tool"; }; then
		continue
	elif [ "$tool" = lint ]; then
		say "Could not install golangci-lint $LINT_VERSION."
		failed=1
	elif [ "${CI:-}" = true ]; then
		say "Could not install $tool, and CI=true requires $cost."
		failed=1
	else
		say "Could not install $tool. Skipping $cost."
	fi
done
exit $failed
