import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, sign, verify } from 'node:crypto';
import type { BlockShare, Share } from '../../schemas/share.js';
import { sha256Value } from '../store/hash.js';

const PREFIX = 'ed25519:';

const publicKeyOf = (key: KeyObject) => `${PREFIX}${createPublicKey(key).export({ format: 'jwk' }).x}`;

/** The content is signed and not the bytes, so a change of line ends on the way does no harm. */
const signed = ({ signature: _, ...content }: Share) => Buffer.from(sha256Value(content));

export function newKeys(): { privateKey: string; publicKey: string } {
  const { privateKey } = generateKeyPairSync('ed25519');
  return {
    privateKey: String(privateKey.export({ format: 'pem', type: 'pkcs8' })),
    publicKey: publicKeyOf(privateKey),
  };
}

/** Null unless it is an Ed25519 private key. */
export function parsePrivateKey(pem: Buffer): KeyObject | null {
  try {
    const key = createPrivateKey(pem);
    return key.asymmetricKeyType === 'ed25519' ? key : null;
  } catch {
    return null;
  }
}

export function signShare(share: BlockShare, key: KeyObject): BlockShare {
  return {
    ...share,
    signature: { publicKey: publicKeyOf(key), value: sign(null, signed(share), key).toString('base64url') },
  };
}

/** Whether the key that the share names has signed this very content. */
export function isAsSigned(share: Share): boolean {
  if (!share.signature) return false;
  const x = share.signature.publicKey.slice(PREFIX.length);
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
  return verify(null, signed(share), key, Buffer.from(share.signature.value, 'base64url'));
}
