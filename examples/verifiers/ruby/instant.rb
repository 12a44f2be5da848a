# ruby instant.rb SERVER SIGNATURE < body
require "json"
require "net/http"
require "openssl"

# What comes before a raw Ed25519 public key in DER.
DER_PREFIX = ["302a300506032b6570032100"].pack("H*")

def get(url, headers = {})
  response = Net::HTTP.get_response(URI(url), headers)
  response.value # Raises unless the status is 2xx.
  JSON.parse(response.body)
end

# Takes the JWKS's keys, the Instant-Signature header and the raw body.
def verify(keys, signature, body)
  t, kid, v1 = signature.to_s.b.match(/\At=(\d{1,12}),kid=([^,]+),v1=(\h{128})\z/)&.captures
  jwk = keys.find { |key| key["kid"] == kid }
  return false unless jwk && (Time.now.to_i - t.to_i).abs <= 300

  key = OpenSSL::PKey.read(DER_PREFIX + "#{jwk["x"].tr("-_", "+/")}=".unpack1("m"))
  key.verify(nil, [v1].pack("H*"), "#{t}.".b + body.b)
end

if __FILE__ == $PROGRAM_NAME
  server, signature = ARGV
  body = $stdin.binmode.read
  unless verify(get("#{server}/.well-known/webhooks/jwks.json")["keys"], signature, body)
    puts "refused"
    exit 1
  end
  thin = JSON.parse(body)
  puts JSON.generate(get(thin["payloadUrl"], { "Authorization" => "Bearer #{thin["token"]}" }))
end
