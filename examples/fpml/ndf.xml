<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up trade between made-up members. -->
<requestClearing xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <header>
    <messageId messageIdScheme="urn:example:message-id">M-3</messageId>
    <sentBy>EXAMPLE-VENUE</sentBy>
    <creationTimestamp>2020-10-14T14:30:00Z</creationTimestamp>
  </header>
  <isCorrection>false</isCorrection>
  <correlationId correlationIdScheme="urn:example:correlation-id">C-3</correlationId>
  <sequenceNumber>1</sequenceNumber>
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="alder"/>
        <tradeId tradeIdScheme="urn:example:trade-id">X-FPML-NDF</tradeId>
      </partyTradeIdentifier>
      <tradeDate>2020-10-14</tradeDate>
    </tradeHeader>
    <fxSingleLeg>
      <exchangedCurrency1>
        <payerPartyReference href="birch"/>
        <receiverPartyReference href="alder"/>
        <paymentAmount>
          <currency>USD</currency>
          <amount>5000000</amount>
        </paymentAmount>
      </exchangedCurrency1>
      <exchangedCurrency2>
        <payerPartyReference href="alder"/>
        <receiverPartyReference href="birch"/>
        <paymentAmount>
          <currency>BRL</currency>
          <amount>28250000</amount>
        </paymentAmount>
      </exchangedCurrency2>
      <valueDate>2021-01-21</valueDate>
      <exchangeRate>
        <quotedCurrencyPair>
          <currency1>USD</currency1>
          <currency2>BRL</currency2>
          <quoteBasis>Currency2PerCurrency1</quoteBasis>
        </quotedCurrencyPair>
        <rate>5.65</rate>
      </exchangeRate>
      <nonDeliverableSettlement>
        <settlementCurrency>USD</settlementCurrency>
        <rateSourceFixing>
          <settlementRateSource>
            <settlementRateOption>BRL.PTAX/BRL09</settlementRateOption>
          </settlementRateSource>
          <fixingDate>
            <unadjustedDate>2021-01-19</unadjustedDate>
            <dateAdjustments>
              <businessDayConvention>NONE</businessDayConvention>
            </dateAdjustments>
          </fixingDate>
        </rateSourceFixing>
      </nonDeliverableSettlement>
    </fxSingleLeg>
  </trade>
  <party id="alder">
    <partyId partyIdScheme="http://www.fpml.org/coding-scheme/external/iso17442">MADEUP00000000000093</partyId>
  </party>
  <party id="birch">
    <partyId partyIdScheme="http://www.fpml.org/coding-scheme/external/iso17442">MADEUP00000000000190</partyId>
  </party>
</requestClearing>
