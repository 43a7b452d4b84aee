// SPDX-License-Identifier: Apache-2.0
pragma solidity ^0.8.24;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";

/// @title Asks a wallet that may not be deployed yet whether it signed (ERC-6492)
/// @author The FedWeb authors
/// @notice It is never deployed. Its creation code runs in an `eth_call`, which keeps nothing.
contract WrappedSignatureCheck {
    /// @notice Returns ERC-1271's magic value as one word if the wallet signed, and otherwise a zero word.
    /// @dev A wallet that exists is asked as it stands. Only if it does not say yes is the factory called.
    /// @param wallet The wallet's address.
    /// @param digest What it is said to have signed.
    /// @param factory Whom to call so that the wallet exists, or is ready.
    /// @param preparation The data of that call.
    /// @param signature The signature without its wrapper.
    constructor(address wallet, bytes32 digest, address factory, bytes memory preparation, bytes memory signature) {
        bool signed = _signed(wallet, digest, signature);
        if (!signed) {
            // solhint-disable-next-line avoid-low-level-calls
            (bool prepared, ) = factory.call(preparation);
            signed = prepared && _signed(wallet, digest, signature);
        }
        bytes32 answer = signed ? bytes32(IERC1271.isValidSignature.selector) : bytes32(0);
        // solhint-disable-next-line no-inline-assembly
        assembly {
            mstore(0, answer)
            return(0, 32)
        }
    }

    /// @notice Whether the wallet says yes.
    /// @dev Without code there is no wallet to ask, and the identity precompile would echo the selector.
    /// @param wallet The wallet's address.
    /// @param digest What it is said to have signed.
    /// @param signature The signature.
    /// @return Whether it does.
    function _signed(address wallet, bytes32 digest, bytes memory signature) private view returns (bool) {
        if (wallet.code.length == 0) return false;
        (bool done, bytes memory said) = wallet.staticcall(
            abi.encodeCall(IERC1271.isValidSignature, (digest, signature))
        );
        return done && said.length >= 32 && bytes32(said) == bytes32(IERC1271.isValidSignature.selector);
    }
}
