// What the CPU benchmark runs in the guest: Debian's own programs, on data that they make themselves.

export const PACKAGES = ["coreutils", "gzip", "bzip2", "dash", "bc", "mawk", "lua5.4", "libjpeg-turbo-progs", "sox"];
export const PROGRAMS = "sha256sum gzip bzip2 sort seq dd tail true dash bc mawk lua5.4 cjpeg djpeg sox".split(" ");

/** Untimed. Programs are called by their path, since busybox's shell prefers its own. */
const SETUP = `
path() { for each in /usr/bin /bin; do [ -x $each/$1 ] && [ ! -L $each/$1 ] && echo $each/$1 && return; done; }
${PROGRAMS.map((name) => `${name.replace(/\W/g, "")}=$(path ${name})`).join("\n")}
cd /tmp
$mawk 'BEGIN { s = 1; for (i = 0; i < 150000; i++) { s = s * 16807 % 2147483647; print s, "line", s % 977, i } }' > text
cat text $sort $bzip2 $gzip $lua54 $mawk $dash $sha256sum > mixed
{ printf 'P6 1024 1024 255\\n'; head -c 3145728 mixed; } > picture.ppm
`;

const LUA = `
local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end
local words = {}
for i = 1, 150000 do local key = "k" .. i % 5000 words[key] = (words[key] or 0) + i end
print(fib(29), words.k7)`;

/** Each prints something that depends on all of its work, which has to be the same on every machine. */
export const WORKLOADS: Record<string, string> = {
  sha256sum: "for i in $($seq 24); do cat mixed; done | $sha256sum",
  gzip: "cat mixed mixed | $gzip -n | $sha256sum",
  bzip2: "$bzip2 < mixed | $sha256sum",
  sort: "cat text text text text | $sort --parallel=1 | $sha256sum",
  "shell loop": "$dash -c 'i=0; while [ $i -lt 100000 ]; do i=$((i + 1)); done; echo $i'",
  fork: `$dash -c "i=0; while [ \\$i -lt 100 ]; do $true; i=\\$((i + 1)); done; echo \\$i"`,
  integer: "echo 'scale = 1200; 4 * a(1)' | $bc -l | $sha256sum",
  "floating point": "$sox -D -r 44100 -n -t s16 -r 48000 - synth 20 sine 300-3000 lowpass 2k reverb | $sha256sum",
  SIMD: "for i in 1 2 3 4 5 6; do $cjpeg -quality 30 picture.ppm | $djpeg; done | $tail -c 100000 | $sha256sum",
  interpreter: `$lua54 -e '${LUA}'`,
  "page faults": "for i in 1 2 3 4 5 6; do $dd if=/dev/zero of=/dev/null bs=64M count=1 2>&1 | head -1; done | tail -1",
};

/** The guest's init. Its first mark ends the boot, and each workload stands between two more. */
export function initScript(names: string[]): string {
  const steps = names.map(
    (name) => `echo "@start ${name}"\nresult=$(${WORKLOADS[name]})\necho "@done ${name}: $result"`,
  );
  return `#!/bin/busybox sh
echo "@done boot: "
export PATH=/sbin:/bin:/usr/sbin:/usr/bin LC_ALL=C
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
echo never > /sys/kernel/mm/transparent_hugepage/enabled
${names.length > 0 ? SETUP : ""}
${steps.join("\n")}
echo @end; sleep 1000
`;
}
