// java Instant.java SERVER TENANT SIGNATURE < body
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URI;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.SignatureException;
import java.security.spec.X509EncodedKeySpec;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Pattern;

public class Instant {
  static final Pattern HEADER = Pattern.compile("t=(\\d{1,12}),kid=([^,]+),v1=([0-9a-f]{128})");
  // What comes before a raw Ed25519 public key in DER. Its 12 bytes fill whole base64 groups.
  static final String DER_PREFIX = "MCowBQYDK2VwAyEA";

  /** Takes the JWKS, your tenant, the Instant-Signature header and the raw body. */
  static boolean verify(String jwks, String tenant, String signature, byte[] body) throws GeneralSecurityException {
    var match = HEADER.matcher(String.valueOf(signature));
    if (!match.matches()) return false;
    if (Math.abs(System.currentTimeMillis() / 1000 - Long.parseLong(match.group(1))) > 300) return false;
    for (var jwk : jwks.split("}")) {
      if (!match.group(2).equals(member(jwk, "kid"))) continue;
      var der = new X509EncodedKeySpec(Base64.getUrlDecoder().decode(DER_PREFIX + member(jwk, "x")));
      var verifier = Signature.getInstance("Ed25519");
      verifier.initVerify(KeyFactory.getInstance("Ed25519").generatePublic(der));
      verifier.update((match.group(1) + ".").getBytes(UTF_8));
      verifier.update(body);
      try {
        return verifier.verify(HexFormat.of().parseHex(match.group(3))) && isFor(tenant, body);
      } catch (SignatureException notAPointOnTheCurve) {
        return false;
      }
    }
    return false;
  }

  /** One key signs for all tenants. The URL ends with the tenant and four more segments. */
  static boolean isFor(String tenant, byte[] body) {
    var segments = URI.create(member(new String(body, UTF_8), "payloadUrl")).getPath().split("/");
    return segments[segments.length - 5].equals(tenant);
  }

  /** The JDK has no JSON parser. This is enough for flat objects of plain strings; use your own library. */
  static String member(String json, String name) {
    var match = Pattern.compile("\"" + name + "\":\"([^\"]*)\"").matcher(json);
    return match.find() ? match.group(1) : null;
  }

  static byte[] get(String url, Map<String, String> headers) throws IOException {
    var connection = URI.create(url).toURL().openConnection();
    connection.setConnectTimeout(10_000);
    connection.setReadTimeout(10_000);
    headers.forEach(connection::setRequestProperty);
    try (var stream = connection.getInputStream()) {
      return stream.readAllBytes();
    }
  }

  public static void main(String[] args) throws Exception {
    var body = System.in.readAllBytes();
    var jwks = new String(get(args[0] + "/.well-known/webhooks/jwks.json", Map.of()), UTF_8);
    if (!verify(jwks, args[1], args[2], body)) {
      System.out.println("refused");
      System.exit(1);
    }
    var thin = new String(body, UTF_8);
    System.out.write(get(member(thin, "payloadUrl"), Map.of("Authorization", "Bearer " + member(thin, "token"))));
    System.out.println();
  }
}
