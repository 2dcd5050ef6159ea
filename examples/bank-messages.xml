<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up credit notification. It names no real order, so it loads as an unmatched break. -->
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08">
  <BkToCstmrDbtCdtNtfctn>
    <GrpHdr>
      <MsgId>EXAMPLE-0001</MsgId>
      <CreDtTm>2020-10-15T09:30:00Z</CreDtTm>
    </GrpHdr>
    <Ntfctn>
      <Id>EXAMPLE-0001</Id>
      <Acct><Id><Othr><Id>55501</Id></Othr></Id></Acct>
      <Ntry>
        <Amt Ccy="USD">125000.00</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd>
        <Sts><Cd>BOOK</Cd></Sts>
        <ValDt><Dt>2020-10-15</Dt></ValDt>
        <AcctSvcrRef>BANK-7001</AcctSvcrRef>
        <BkTxCd><Prtry><Cd>SETTLEMENT</Cd></Prtry></BkTxCd>
        <NtryDtls><TxDtls><Refs><EndToEndId>NV201015000000000000</EndToEndId></Refs></TxDtls></NtryDtls>
      </Ntry>
    </Ntfctn>
  </BkToCstmrDbtCdtNtfctn>
</Document>
