// java Standard.java SECRET ID TIMESTAMP SIGNATURE < body
import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

public class Standard {
  /** Takes the webhook-id, webhook-timestamp and webhook-signature headers, and the raw body. */
  static boolean verify(String secret, String id, String timestamp, String signature, byte[] body)
      throws GeneralSecurityException {
    if (signature == null || timestamp == null || !timestamp.matches("\\d{1,12}")) return false;
    if (Math.abs(Instant.now().getEpochSecond() - Long.parseLong(timestamp)) > 300) return false;
    // An id with a full stop could swallow the start of a genuine body.
    if (id == null || id.contains(".")) return false;
    var mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(Base64.getDecoder().decode(secret.replaceFirst("^whsec_", "")), "HmacSHA256"));
    mac.update((id + "." + timestamp + ".").getBytes(UTF_8));
    var expected = ("v1," + Base64.getEncoder().encodeToString(mac.doFinal(body))).getBytes(UTF_8);
    // There are several during a rotation.
    return Arrays.stream(signature.split(" ")).anyMatch(entry -> MessageDigest.isEqual(expected, entry.getBytes(UTF_8)));
  }

  public static void main(String[] args) throws Exception {
    var genuine = verify(args[0], args[1], args[2], args[3], System.in.readAllBytes());
    System.out.println(genuine ? "verified" : "refused");
    System.exit(genuine ? 0 : 1);
  }
}
