# ruby instant.rb SERVER TENANT SIGNATURE < body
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

# Takes the JWKS's keys, your tenant, the Instant-Signature header and the raw body.
def verify(keys, tenant, signature, body)
  t, kid, v1 = signature.to_s.b.match(/\At=(\d{1,12}),kid=([^,]+),v1=(\h{128})\z/)&.captures
  jwk = keys.find { |key| key["kid"] == kid }
  return false unless jwk && (Time.now.to_i - t.to_i).abs <= 300

  key = OpenSSL::PKey.read(DER_PREFIX + "#{jwk["x"].tr("-_", "+/")}=".unpack1("m"))
  return false unless key.verify(nil, [v1].pack("H*"), "#{t}.".b + body.b)

  # One key signs for all tenants. The URL ends with the tenant and four more segments.
  URI.decode_www_form_component(JSON.parse(body)["payloadUrl"].split("/")[-5]) == tenant
end

if __FILE__ == $PROGRAM_NAME
  server, tenant, signature = ARGV
  body = $stdin.binmode.read
  unless verify(get("#{server}/.well-known/webhooks/jwks.json")["keys"], tenant, signature, body)
    puts "refused"
    exit 1
  end
  thin = JSON.parse(body)
  puts JSON.generate(get(thin["payloadUrl"], { "Authorization" => "Bearer #{thin["token"]}" }))
end
