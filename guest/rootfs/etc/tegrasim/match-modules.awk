# Usage: awk -f match-modules.awk TABLE DEVICE...
# Prints the modules for those devices (folders in sysfs) that have no driver yet.
# TABLE has a line NAME=MODULE for each compatible or modalias.
# modprobe can do this too, but tries every pattern on every device, which costs a million instructions a device.
BEGIN {
	FS = "="
	while ((getline < ARGV[1]) > 0) modules[$1] = modules[$1] " " $2
	for (i = 2; i < ARGC; i++) {
		file = ARGV[i] "/uevent"
		while ((getline < file) > 0 && $1 != "DRIVER") {
			if ($1 != "MODALIAS" && index($1, "OF_COMPATIBLE_") != 1) continue
			# A virtio driver takes its device from any vendor.
			name = index($2, "virtio:") == 1 ? substr($2, 1, length("virtio:d00000000v")) : $2
			if (name in modules && !printed[modules[name]]++) print modules[name]
		}
		close(file)
	}
}
