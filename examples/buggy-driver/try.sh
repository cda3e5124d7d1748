# Runs in the guest: hands the lab board's spare PWM to the dimmer, and turns the lamp on, off and on again.
set -e
cd /sys/bus/platform/devices/7000b000.pwm
echo 7000b000.pwm > driver/unbind
echo dimmer > driver_override
insmod /mnt/share/dimmer.ko
for level in 128 0 255; do
  echo $level > level
  echo "level $level"
done
