<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up trade between made-up members. -->
<requestClearing xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <header>
    <messageId messageIdScheme="urn:example:message-id">M-2</messageId>
    <sentBy>EXAMPLE-VENUE</sentBy>
    <creationTimestamp>2020-10-14T14:30:00Z</creationTimestamp>
  </header>
  <isCorrection>false</isCorrection>
  <correlationId correlationIdScheme="urn:example:correlation-id">C-2</correlationId>
  <sequenceNumber>1</sequenceNumber>
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="alder"/>
        <tradeId tradeIdScheme="urn:example:trade-id">X-FPML-FRA</tradeId>
      </partyTradeIdentifier>
      <tradeDate>2020-10-14</tradeDate>
    </tradeHeader>
    <fra>
      <buyerPartyReference href="alder"/>
      <sellerPartyReference href="birch"/>
      <adjustedEffectiveDate id="start">2021-04-20</adjustedEffectiveDate>
      <adjustedTerminationDate>2021-07-20</adjustedTerminationDate>
      <paymentDate>
        <unadjustedDate>2021-04-20</unadjustedDate>
        <dateAdjustments>
          <businessDayConvention>MODFOLLOWING</businessDayConvention>
          <businessCenters id="centres">
            <businessCenter>GBLO</businessCenter>
            <businessCenter>USNY</businessCenter>
          </businessCenters>
        </dateAdjustments>
      </paymentDate>
      <fixingDateOffset>
        <periodMultiplier>-2</periodMultiplier>
        <period>D</period>
        <dayType>Business</dayType>
        <businessDayConvention>NONE</businessDayConvention>
        <businessCenters>
          <businessCenter>GBLO</businessCenter>
        </businessCenters>
        <dateRelativeTo href="start"/>
      </fixingDateOffset>
      <dayCountFraction>ACT/360</dayCountFraction>
      <calculationPeriodNumberOfDays>91</calculationPeriodNumberOfDays>
      <notional>
        <currency>USD</currency>
        <amount>200000000</amount>
      </notional>
      <fixedRate>0.0035</fixedRate>
      <floatingRateIndex>USD-LIBOR-BBA</floatingRateIndex>
      <indexTenor>
        <periodMultiplier>3</periodMultiplier>
        <period>M</period>
      </indexTenor>
      <fraDiscounting>ISDA</fraDiscounting>
    </fra>
  </trade>
  <party id="alder">
    <partyId partyIdScheme="http://www.fpml.org/coding-scheme/external/iso17442">MADEUP00000000000093</partyId>
  </party>
  <party id="birch">
    <partyId partyIdScheme="http://www.fpml.org/coding-scheme/external/iso17442">MADEUP00000000000190</partyId>
  </party>
</requestClearing>
