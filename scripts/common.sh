# shellcheck shell=bash
# Sourced by the other scripts. It moves to the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(doctest-dev g++ meson ninja-build pkgconf libcli11-dev libcrypt-dev libfmt-dev libmicrohttpd-dev
    libmodbus-dev libmosquitto-dev libsqlite3-dev libssl-dev libtoml11-dev libuv1-dev nlohmann-json3-dev scdoc)

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the build's packages, and of the ones named, that are missing.
need() {
    local package missing=()
    if ! command -v dpkg-query > /dev/null; then
        echo "This is no Debian, so see to these yourself: ${build_packages[*]} $*" >&2
        return
    fi
    for package in "${build_packages[@]}" "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2> /dev/null | grep -x installed > /dev/null ||
            missing+=("$package")
    done
    if [ ${#missing[@]} != 0 ]; then
        echo "Installing ${missing[*]}" >&2
        as_root apt-get update -qq >&2
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" > /dev/null
    fi
    # The tests want only the programs of these, and Debian has just started their services.
    for package in "${missing[@]}"; do
        if [[ $package =~ ^(mosquitto|prometheus|ser2net)$ && -d /run/systemd/system ]]; then
            as_root systemctl disable --now "$package" >&2
        fi
    done
}

# The compiler and the libraries for another of Debian's architectures.
need_cross() {
    as_root dpkg --add-architecture "$1"
    need "crossbuild-essential-$1" lib{crypt,fmt,microhttpd,modbus,mosquitto,sqlite3,ssl,uv1}-dev:"$1" \
        {libstdc++6,pkgconf}:"$1"
}

# Joining source files makes a full build three times as fast, and a small change slow.
joined_and_whole=(-Dunity=on -Dunity_size=64 -Db_pch=false -Dauto_features=enabled)

# configure FOLDER [MESON OPTION...]
configure() {
    [ -e "$1/build.ninja" ] || meson setup "${joined_and_whole[@]}" "$@" > /dev/null ||
        { tail "$1/meson-logs/meson-log.txt" >&2; return 1; }
}

# The compiler takes about 1 GiB for each job, which a small box does not have for each core.
job_count() {
    local gibibytes=$(($(awk '/MemTotal/ { print $2 }' /proc/meminfo) / 1000000)) cores
    cores=$(nproc)
    echo "$((gibibytes < 1 ? 1 : gibibytes < cores ? gibibytes : cores))"
}

# Huge pages save clang and its tools about a fifth of their time.
with_huge_pages() {
    GLIBC_TUNABLES=glibc.malloc.hugetlb=1 "$@"
}

compile() {
    with_huge_pages ninja -j "$(job_count)" -C "$@" >&2
}

# configure_sanitized FOLDER FLAGS [MESON OPTION...] takes clang, which has libFuzzer and instruments code faster than
# GCC. clang 14 cannot compile coroutines with the function sanitizer. UBSan's checks of pointers are slow to compile and
# to run; AddressSanitizer sees most bad pointers when they are used, but not a misaligned one.
configure_sanitized() {
    local unchecked=function,alignment,null,object-size,pointer-overflow,vptr
    need clang libclang-rt-dev
    CXX=clang++ configure "$1" -Dunity_size=200 -Db_sanitize=address,undefined -Db_lundef=false "${@:3}" \
        -Dcpp_args="-gline-tables-only -fno-sanitize-recover=all -fno-sanitize=$unchecked $2"
}

# The two builds that the tests use.
build_optimised() {
    configure build-test -Dwerror=true
    compile build-test "$@"
}

build_sanitized() {
    configure_sanitized build-sanitized '' -Dwerror=true -Doptimization=1
    compile build-sanitized "$@"
}
