import re
import subprocess
import sys


def test_the_demo_prints_estimates_near_the_true_scores():
    command = [sys.executable, "-m", "edgevq_export.demo"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = re.findall(r"^(?:high|medium|low) +\d+ +(\S+) \((\S+)\) +(\S+) \((\S+)\)", output, re.M)
    assert len(rows) == 3
    for vmaf, true_vmaf, psnr, true_psnr in (map(float, row) for row in rows):
        assert abs(vmaf - true_vmaf) < 12 and abs(psnr - true_psnr) < 3
