# ruby standard.rb SECRET ID TIMESTAMP SIGNATURE < body
require "openssl"

# Takes the webhook-id, webhook-timestamp and webhook-signature headers, and the raw body.
def verify(secret, id, timestamp, signature, body)
  return false unless timestamp.to_s.b.match?(/\A\d{1,12}\z/) && (Time.now.to_i - timestamp.to_i).abs <= 300
  # An id with a full stop could swallow the start of a genuine body.
  return false if id.to_s.include?(".")

  key = secret.delete_prefix("whsec_").unpack1("m")
  expected = "v1," + [OpenSSL::HMAC.digest("SHA256", key, "#{id}.#{timestamp}.".b + body.b)].pack("m0")
  # There are several during a rotation.
  signature.to_s.b.split(" ").any? { |entry| OpenSSL.secure_compare(entry, expected) }
end

if __FILE__ == $PROGRAM_NAME
  genuine = verify(*ARGV, $stdin.binmode.read)
  puts genuine ? "verified" : "refused"
  exit genuine
end
