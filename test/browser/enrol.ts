import jsQR from "jsqr";
import { URI } from "otpauth";
import { PNG } from "pngjs";

/** Turns MFA on from the QR code, and returns the backup codes. */
export async function enrolByScanning(gate, ui) {
  await ui.press("Set up");
  const { data, width, height } = PNG.sync.read(
    await ui.page.getByRole("img", { name: "QR code" }).screenshot({ caret: "initial" }),
  );
  const totp = URI.parse(jsQR(new Uint8ClampedArray(data), width, height).data);
  await ui.inspect("mfa-enrolment");
  await ui.fill({ Code: totp.generate({ timestamp: gate.now() }) });
  await ui.press("Turn on");
  await ui.sees("Your backup codes");
  return (await ui.page.locator(".secret").textContent()).split("\n");
}
